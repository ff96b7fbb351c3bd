"""Quality scores, conformity risk, control charts, capability and gauge studies."""

from trueness.quality.conformity import Risk, global_risk
from trueness.quality.decisions import conformance_probability

__all__ = ["Risk", "conformance_probability", "global_risk"]
