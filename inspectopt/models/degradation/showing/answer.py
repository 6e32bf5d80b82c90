"""The answer of `advise`, from a work list."""

from inspectopt.modelkit.advice import Answer
from inspectopt.modelkit.exhibits import Page
from inspectopt.models.degradation.register.records import WorkList
from inspectopt.models.degradation.showing.sentences import warnings_of
from inspectopt.models.degradation.showing.summary import summary_of
from inspectopt.models.degradation.showing.table import table_of


def answer_of(work: WorkList) -> Answer:
    text, warnings = summary_of(work), warnings_of(work)

    def page() -> Page:
        lead, *lines = text.splitlines()
        return Page(f"Advice for {work.name}", lead, lines, warnings, assumptions=work.assumptions)

    return Answer(work.advice, text, warnings, table_of(work), page, work.columns)
