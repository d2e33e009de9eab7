import json
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from graphmodel.views import export

BARE = st.none() | st.booleans() | st.integers() | st.floats(allow_nan=False) | st.text(max_size=4)


@given(st.recursive(BARE, lambda it: st.lists(it, max_size=3) | st.dictionaries(st.text(max_size=3), it, max_size=3)))
def test_json_is_indented_as_the_standard_library_does_it(value):
    assert export.written(value) == json.dumps(export.with_infinity_as_text(value), indent=2)


@pytest.mark.parametrize("value", [math.nan, [math.nan], {"a": [], "b": math.nan}])
def test_json_never_holds_a_nan(value):
    with pytest.raises(ValueError, match="not JSON compliant"):
        export.written(value)
