"""Any input gives a value, or a ValueError that names the cause."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from parsers import TARGETS, WORDS

EDITS = st.lists(
    st.tuples(
        st.floats(0, 1),
        st.sampled_from([0, 0, 1, 1, 2, 5, 20]),
        st.sampled_from(["", *WORDS]).map(str.encode) | st.binary(max_size=4),
    ),
    max_size=4,
)


@pytest.mark.slow
@pytest.mark.parametrize("name", TARGETS)
def test_a_good_input_with_a_few_edits(name, tmp_path):
    @settings(max_examples=100)
    @given(st.sampled_from(TARGETS[name].seeds), EDITS)
    def check(data, edits):
        for fraction, removed, added in edits:
            place = int(fraction * len(data))
            data = data[:place] + added + data[place + removed :]
        TARGETS[name].read(data, tmp_path)

    check()
