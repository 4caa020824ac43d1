"""Every model, by name."""

from sis_gpu.models.definition import Definition
from sis_gpu.models.families.contact import CONTACT_PROCESS
from sis_gpu.models.families.edges import SEIR, SI, SIR, SIRS, SIS
from sis_gpu.models.families.morita import MORITA

DEFINITIONS: dict[str, Definition] = {
    each.name: each for each in (SIS, SIR, CONTACT_PROCESS, SIRS, SI, SEIR, *MORITA)
}
