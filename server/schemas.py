"""The JSON API's requests and replies. They also make its OpenAPI description."""

from flask_smorest.fields import Upload
from marshmallow import Schema, fields, validate
from webargs.fields import DelimitedList

from inventory.base.choices import MODELS, NEAREST_ESTIMATORS, RULES, VARIANCES
from inventory.catalogue.equations import SET_NAMES


def _figure() -> fields.Float:
    return fields.Float(allow_none=True)


class Problem(Schema):
    code = fields.String()
    severity = fields.String()
    message = fields.String()
    remedy = fields.String(allow_none=True)
    file = fields.String(allow_none=True)
    row = fields.Integer(allow_none=True)
    rows = fields.List(fields.Integer())
    column = fields.String(allow_none=True)
    plot_id = fields.String(allow_none=True)
    tree_id = fields.String(allow_none=True)
    count = fields.Integer()
    variable = fields.String(allow_none=True, metadata={"description": "Of a doubt: what it was weighed on."})
    alternative = _figure()
    effect_pct = _figure()
    accepted = fields.Boolean()
    answers = fields.List(fields.Dict())


class Errors(Schema):
    errors = fields.List(fields.Nested(Problem))


class Campaign(Schema):
    name = fields.String()
    created_at = fields.String()
    closed = fields.Boolean()
    fingerprint = fields.String(allow_none=True)
    n_records = fields.Integer()
    n_to_review = fields.Integer()


class Project(Schema):
    id = fields.Integer()
    name = fields.String()
    n_plots = fields.Integer()
    n_reserve = fields.Integer()
    archived = fields.Boolean()
    strata = fields.List(fields.Dict())
    campaigns = fields.List(fields.Nested(Campaign))
    options = fields.Dict()
    species = fields.List(fields.String(), allow_none=True)
    target_error_pct = _figure()


class Projects(Schema):
    projects = fields.List(fields.Nested(Project))


class Record(Schema):
    record = fields.Integer()
    key = fields.String()
    campaign = fields.String()
    plot_id = fields.String()
    state = fields.String(metadata={"description": "accepted, held or rejected"})
    conflict = fields.Boolean(metadata={"description": "It has a rival version that awaits a decision."})
    flagged = fields.Boolean(metadata={"description": "Its own server says that it has issues."})
    duplicate = fields.Boolean(metadata={"description": "An earlier record counts for its plot."})
    version = fields.Integer()
    n_trees = fields.Integer()
    who = fields.String()
    at = fields.String()
    problems = fields.List(fields.Nested(Problem))


class RecordDetail(Record):
    plot = fields.Dict()
    trees = fields.List(fields.Dict())
    versions = fields.List(fields.Dict())
    attachments = fields.List(fields.Dict())


class Records(Schema):
    total = fields.Integer()
    records = fields.List(fields.Nested(Record))


class CampaignQuery(Schema):
    campaign = fields.String(metadata={"description": "By name. The latest by default."})


class RecordsQuery(CampaignQuery):
    to_review = fields.Boolean(load_default=False)
    offset = fields.Integer(load_default=0, validate=validate.Range(0, 10**9))
    limit = fields.Integer(load_default=100, validate=validate.Range(1, 1000))


class ImportQuery(CampaignQuery):
    dry_run = fields.Boolean(load_default=False)


class ImportFiles(Schema):
    file = Upload(required=True, metadata={"description": "An export, a workbook, or a zip of tables."})
    mapping = Upload(metadata={"description": "A mapping file (TOML)."})


class ImportReport(Schema):
    dry_run = fields.Boolean()
    new = fields.Integer()
    changed = fields.Integer()
    campaigns = fields.List(fields.String())
    unchanged = fields.Integer()
    conflict = fields.Integer()
    deleted = fields.Integer()
    held = fields.Integer()
    rejected = fields.Integer()
    n_trees = fields.Integer()
    plots = fields.Dict()
    doubts = fields.List(fields.Nested(Problem))
    warnings = fields.List(fields.Nested(Problem))


class EstimateQuery(CampaignQuery):
    """Whatever is left out is taken from the project."""

    # Built-in sets only: any other name would be taken for a path on the server.
    equations = DelimitedList(fields.String(validate=validate.OneOf(SET_NAMES)), validate=validate.Length(1, 10))
    model = fields.Integer(validate=validate.OneOf(MODELS))
    fit_heights = fields.Boolean()
    corrected_crowns = fields.Boolean()
    nested = fields.String()
    nearest_estimator = fields.String(validate=validate.OneOf(NEAREST_ESTIMATORS))
    variables = DelimitedList(fields.String(), validate=validate.Length(max=20))
    per_plot = DelimitedList(fields.String(), validate=validate.Length(max=20))
    mean = DelimitedList(fields.String(), validate=validate.Length(max=20))
    confidence = fields.Float(validate=validate.Range(0.5, 0.9999))
    fpc = fields.Boolean()
    variance = fields.String(validate=validate.OneOf(VARIANCES))
    rule = fields.String(validate=validate.OneOf(RULES))
    baseline = fields.Boolean()
    accept = DelimitedList(fields.String(), validate=validate.Length(max=50))


class Figure(Schema):
    variable = fields.String()
    stratum = fields.String(allow_none=True)
    species = fields.String(allow_none=True)
    n_plots = fields.Integer()
    mean = _figure()
    se = _figure()
    df = fields.Integer(allow_none=True)
    ci_low = _figure()
    ci_high = _figure()
    relative_error_pct = _figure()
    total = _figure()
    total_se = _figure()


class Estimate(Schema):
    confidence = fields.Float()
    area_ha = _figure()
    n_plots = fields.Integer()
    method = fields.Dict()
    estimates = fields.List(fields.Nested(Figure))
    deduction = fields.Dict()
    light_factors = fields.Dict()
    doubts = fields.List(fields.Nested(Problem))
    warnings = fields.List(fields.Nested(Problem))
