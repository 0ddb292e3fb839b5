import pytest

from carga.course._scorecard import verdict
from carga.data import published
from carga.data._locations import PUBLISHED, find_lesson


def test_every_file_of_claims_belongs_to_a_study_with_a_lesson():
    studies = published.studies()
    assert set(studies.index) == {path.stem for path in (PUBLISHED / "claims").glob("*.csv")}
    for study, lesson in studies["lesson"].items():
        assert f'study=\\"{study}\\"' in find_lesson(lesson).read_text("utf-8")


@pytest.mark.parametrize("study", published.studies().index)
def test_every_claim_has_a_rule_that_works_or_a_reason(study):
    claims = published.claims(study)
    assert claims.index.is_unique and claims["description"].all()
    for _, claim in claims.iterrows():
        if claim["rule"] == "untestable":
            assert claim["reason"]
        else:
            assert verdict(claim["rule"], claim["published"], 1.0, original=True)
