"""methods.md, results.md and references.bib, from the files of the analyses."""

from collections.abc import Mapping
from pathlib import Path

from scalpwaves.report import wording
from scalpwaves.report.citations import Works, find_cited, format_bibtex, list_works
from scalpwaves.report.design import describe_design
from scalpwaves.report.paper import results_text
from scalpwaves.report.paper.markdown import NOTICE, cite, escape, make_document
from scalpwaves.results.records import FiguresRecord, GroupRecord, Provenance
from scalpwaves.tsv import read_table

PAPER_FOLDER = "paper"


def write_texts(
    groups: Mapping[str, GroupRecord], folders: Mapping[str, Path], provenance: Provenance
) -> dict[str, str]:
    """Return the texts by their file's name. `folders` has each analysis's tables and captions."""
    works = list_works(group.params.about.reference for group in groups.values())
    methods, results, plain = [], [results_text.KEY], []
    for number, (name, group) in enumerate(groups.items(), start=1):
        heading = f"## {escape(name)}"
        if group.included:
            tests = read_table(folders[name] / "statistics.tsv")
            paragraphs = wording.list_paragraphs(
                group, tests, preparation=provenance.preparation[name], versions=provenance.versions
            )
            design = " ".join(describe_design(group))
            plain += [paragraph.replace(design, "") for paragraph in paragraphs]
            methods += [heading, *(_cite_around(design, paragraph, works) for paragraph in paragraphs)]
        results += [heading, *_list_results(group, folders[name], provenance, number)]
    return {
        "methods.md": make_document("methods", methods or ["No analysis has a subject left."]),
        "results.md": make_document("results", results),
        "references.bib": f"% {NOTICE}\n\n" + format_bibtex(find_cited(" ".join(plain), works)),
    }


def _cite_around(design: str, paragraph: str, works: Works) -> str:
    """The design has the user's labels, and one of those may look like a citation."""
    if not design or design not in paragraph:
        return cite(paragraph, works)
    before, _, after = paragraph.partition(design)
    return " ".join([cite(before, works), escape(design), cite(after, works)]).strip()


def _list_results(group: GroupRecord, folder: Path, provenance: Provenance, number: int) -> list[str]:
    names = {table.name for table in group.tables}.intersection(results_text.TABLES)
    tables = {name: read_table(folder / "tables" / f"{name}.tsv") for name in names}
    captions = {figure.name: figure.text for figure in FiguresRecord.read(folder / "figures.json").figures}
    tests = read_table(folder / "statistics.tsv")
    paragraphs = results_text.list_paragraphs(group, tables, tests, provenance.biases)
    return [*paragraphs, results_text.write_caption(group, captions, tests, number)]
