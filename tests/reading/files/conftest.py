import pytest

from derivations.reading.document import Damage, Declaration, Formula, Heading


@pytest.fixture
def brief():
    """Items in short: a formula's text, `keyword: text`, `# title`, or `! line: message`."""

    def one(item):
        match item:
            case Formula(source):
                assert len(source.places) == len(source.text)
                return " ".join(source.text.split())
            case Declaration(keyword, source):
                assert len(source.places) == len(source.text)
                return f"{keyword}: {source.text}"
            case Heading(_, title):
                return f"# {title}"
            case Damage(message, place):
                return f"! {place.line}: {message}"

    return lambda items: [one(item) for item in items]
