"""One recidivism rate."""

from models import fields


class RecidivismMetric(fields.Model):
    """Keyed `execution id:shard:number`.

    An empty characteristic is not part of the combination. `UNKNOWN` is a value like any other.
    """

    execution_id: str = fields.text(indexed=True)
    release_cohort: int = fields.integer()
    follow_up_period: int = fields.integer()
    methodology: str = fields.text()

    region: str | None = fields.text()  # only in a run over several regions
    age_bucket: str | None = fields.text()
    race: str | None = fields.text()
    sex: str | None = fields.text()
    release_facility: str | None = fields.text()
    offense_category: str | None = fields.text()

    total_records: int = fields.integer()
    total_recidivism: float = fields.number()
    recidivism_rate: float = fields.number()
    ci_low: float = fields.number()
    ci_high: float = fields.number()
    cohort_complete: bool = fields.flag()
