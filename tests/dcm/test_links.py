import pytest
from hypothesis import given
from hypothesis import strategies as st

from dcmcore.dcm.links import link_text, parse_link
from dcmcore.errors import InputError

NAMES = st.text("AB1'-é ", min_size=1, max_size=5).filter(lambda name: name == name.strip())


@given(st.lists(NAMES, min_size=2, max_size=2, unique=True))
def test_every_spelling_gives_the_same_link(regions):
    first, second = regions
    for entry in (link_text(second, first), f" {second}→{first} ", [second, first]):
        assert parse_link(entry, regions) == (1, 0)


@pytest.mark.parametrize("entry", ["A <- B", "A <-> B", "A -> B -> A", "A", []])
def test_anything_but_one_link_is_refused(entry):
    with pytest.raises(InputError, match="not one connection"):
        parse_link(entry, ["A", "B"])
