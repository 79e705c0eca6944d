"""The one place that reads and writes users' files."""

from rulepack.files.decoding import read_text
from rulepack.files.document import Document
from rulepack.files.graphs import to_rdflib
from rulepack.files.saving import check_output, check_target, replacing, save

__all__ = ["Document", "check_output", "check_target", "read_text", "replacing", "save", "to_rdflib"]
