"""The answer of `advise`, from a work list."""

from functools import partial

from inspectopt.modelkit.advice import Answer
from inspectopt.models.degradation.register.records import WorkList
from inspectopt.models.degradation.showing.dossier import dossier_of
from inspectopt.models.degradation.showing.sentences import warnings_of
from inspectopt.models.degradation.showing.summary import summary_of
from inspectopt.models.degradation.showing.table import table_of
from inspectopt.models.degradation.showing.workbook import workbook_of


def answer_of(work: WorkList) -> Answer:
    return Answer(
        records=work.advice,
        text=summary_of(work),
        warnings=warnings_of(work),
        table=table_of(work),
        page=partial(dossier_of, work),
        columns=work.columns,
        workbook=partial(workbook_of, work),
    )
