"""What audits use: a plan of claims and interpretations, and the record of their verdicts."""

from carga.course.auditing._audit import Audit, start_audit
from carga.course.auditing._plan import Claim, Plan, Reading

__all__ = ["Audit", "Claim", "Plan", "Reading", "start_audit"]
