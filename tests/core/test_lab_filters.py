"""What a lab's Filter may return, and how its faults are reported."""

import numpy as np
import pytest

from altimetry import Filter, PluginError, WindowFilter
from tests.helpers import line


def returning(result):
    class Lab(Filter):
        def reject(self, one_pass):
            return result

    return Lab()


@pytest.mark.parametrize("failed", [[False, True, False], np.array([0, 1, 0]), np.ma.array([1, 1, 0], mask=[1, 0, 0])])
def test_any_array_of_truths_will_do(failed):
    assert returning({"mine": failed}).apply(line([1, 2, 3])).rule.tolist() == ["", "mine", ""]


@pytest.mark.parametrize(
    ("result", "cause"),
    [
        (None, "must return a mapping .* None"),
        (np.zeros(3, dtype=bool), "must return a mapping"),
        ({"mine": [True, False]}, "'mine' from reject must be an array of 3"),
        ({"mine": [0, 2, 1]}, "true or false"),
        ({"": [True] * 3}, "name each of its rules"),
        ({1: [True] * 3}, "name each of its rules"),
    ],
)
def test_a_result_of_the_wrong_form_names_the_class(result, cause):
    with pytest.raises(PluginError, match=rf"Lab \(.*line \d+\).*{cause}"):
        returning(result).apply(line([1, 2, 3]))


@pytest.mark.parametrize("base", [Filter, WindowFilter])
def test_an_error_names_the_class_and_its_line(base):
    class Buggy(base):
        def reject(self, one_pass):
            return {"mine": one_pass.swh > 1 / 0}

    number = Buggy.reject.__code__.co_firstlineno + 1
    with pytest.raises(PluginError, match=rf"Buggy \(.*test_lab_filters.py, line {number}\).*ZeroDivisionError"):
        Buggy().apply(line([1, 2, 3]))
