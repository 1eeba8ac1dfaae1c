from etl.kinds.contract import Stored
from etl.kinds.survey import SurveyOptions
from etl.kinds.survey.reader import TABLES, preview, read

__all__ = ["TABLES", "preview", "read"]


def derive(stored: Stored[SurveyOptions]) -> None:
    from etl.stages import survey as stage

    stage.derive(stored)


def pool(stored: Stored[SurveyOptions]) -> None:
    from etl.stages import survey_units

    survey_units.pool(stored)
