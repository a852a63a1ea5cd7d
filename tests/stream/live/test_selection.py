import pytest

from fecgmon.errors import InputError
from fecgmon.live.selection import Selection


def test_names_and_patterns():
    selection = Selection.parse("bed1, ward2-*, ward2-x")
    names = ["bed1", "bed10", "ward2-a", "Ward2-a"]
    assert [name for name in names if selection.takes(name)] == ["bed1", "ward2-a"]
    assert selection.prefixes() == [b"ecg/bed1/", b"ecg/ward2-"]
    assert Selection().prefixes() == [b"ecg/"]


def test_shares_part_the_streams_and_stay_the_same_between_releases():
    shares = [Selection.parse(f"{k}/3") for k in (1, 2, 3)]
    takers = [[share.takes(f"bed{n}") for share in shares] for n in range(300)]
    assert all(sum(taken) == 1 for taken in takers)
    assert all(sum(column) > 70 for column in zip(*takers, strict=True))
    assert shares[0xCBF43926 % 3].takes("123456789")  # CRC-32's check value.


@pytest.mark.parametrize("text", ["", ",", "0/2", "3/2", "a/b"])
def test_nonsense_is_named(text):
    with pytest.raises(InputError, match="--streams"):
        Selection.parse(text)
