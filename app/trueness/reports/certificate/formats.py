"""One certificate in each of its three formats."""

import json
from collections.abc import Iterable
from functools import cached_property

from trueness.core.results import as_data
from trueness.reports.certificate import wording
from trueness.reports.certificate.dcc import dcc_xml, placeholders
from trueness.reports.certificate.meanings import read_units
from trueness.reports.certificate.view import certificate_report
from trueness.reports.documents import Rendering, without_glyphs
from trueness.reports.text import clipped
from trueness.studies.certificate.study import Certificate


class Formats:
    """A format goes by its file's ending: '.pdf', '.html' or '.xml'."""

    def __init__(self, certificate: Certificate) -> None:
        self.certificate = certificate

    def content(self, ending: str) -> bytes:
        if ending == ".pdf":
            return self._document.pdf()
        return (dcc_xml(self.certificate) if ending == ".xml" else self._document.html()).encode()

    def warnings(self, endings: Iterable[str]) -> list[str]:
        """The certificate's own, and what these formats add."""
        certificate, endings = self.certificate, set(endings)
        notes = list(certificate.warnings)
        if ".xml" in endings and (forced := placeholders(certificate.given)):
            notes.append(forced)
        if ".xml" in endings:
            notes += read_units(certificate.quantities, certificate.given.units).doubts
        if ".pdf" in endings:
            texts = [certificate.details, certificate.corrector, certificate.quantities]
            if lacking := without_glyphs(json.dumps(as_data(texts), ensure_ascii=False)):
                notes.append(
                    f"No font on this machine has characters such as {' '.join(lacking)}, so the PDF shows empty boxes "
                    "for them. Install a font that has them, such as Noto, or print the HTML."
                )
        return notes

    @cached_property
    def _document(self) -> Rendering:
        certificate = self.certificate
        report = certificate_report(certificate)
        return Rendering(
            report,
            "certificate/certificate",
            cover=len(report.sections),
            number=" ".join(certificate.given.number.split()),
            issuer=clipped(certificate.given.laboratory.name, 70),
            complete=certificate.complete,
            checksum=certificate.corrector.checksum,
            corrector=certificate.function.to_json(),
            missing=wording.MISSING,
            notice=wording.NOTICE,
        )
