import pytest

from solver.io import read_scenario


@pytest.mark.parametrize(
    ("encoding", "title"),
    [
        ("cp1251", "Золотая сфера"),
        ("cp1251", "Эллипсоид"),
        ("gbk", "金纳米球"),
        ("gbk", "Mie 散射"),
        ("cp949", "금 나노입자"),
        ("cp932", "金ナノ粒子"),
        ("cp932", "ソラマメ"),  # The second byte of ソ is a backslash.
        ("cp1252", "Sphère d'or à 20 °C"),
        ("cp1252", "Größe: 5 µm"),
    ],
)
def test_titles_in_windows_code_pages(encoding, title):
    assert read_scenario(f'title = "{title}"\n'.encode(encoding)).title == title


@pytest.mark.parametrize(("encoding", "title"), [("cp1251", "ШАР"), ("cp949", "콩"), ("cp932", "表")])
def test_too_little_text_is_refused_for_its_encoding_unless_it_is_a_remark(encoding, title):
    with pytest.raises(ValueError, match=r"row 2.*encoding.*UTF-8"):
        read_scenario(f'\ntitle = "{title}"\n'.encode(encoding))
    assert read_scenario(f'title = "a"  # {title}\n'.encode(encoding)).title == "a"


def test_a_code_page_that_looks_nearly_like_utf_8_is_not_garbled():
    title = "小模型实验"
    content = '# ±0.1 µm, 20 °C, ±1 °C, 5 µs, ±2 µs\ntitle = "'.encode() + title.encode("gbk") + b'"'
    try:
        assert read_scenario(content).title == title
    except ValueError as error:
        assert "encoding" in str(error)
