import pickle

import pytest

from bemsolv import InputWarning, Medium


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"ionic_strength": 150}, "For 150 mM, give 0.15"),
        ({"temperature": 25}, "For 25 °C, give 298.15"),
        ({"stern": 2}, "no effect without salt"),
        ({"stern": 2, "kappa": 0}, "no effect without salt"),
    ],
)
def test_a_likely_slip_warns_once_and_not_again_on_a_worker(keywords, message):
    with pytest.warns(InputWarning, match=message) as caught:
        medium = Medium(**keywords)
    assert len(caught) == 1
    assert pickle.loads(pickle.dumps(medium)) == medium
