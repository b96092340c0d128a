"""Every chapter keeps the rules of docs/architecture.md."""

import ast
import builtins
import re
import statistics
import symtable

import pytest

import fishlib
from fishbook import chapter as chapters
from fishbook import report, source
from fishbook.reference import help_text

LESSON = ["The data", "The idea", "The method", "The fit", "Checks", "Results"]
LESSON += ["Against the paper", "When it fails", "Your own data", "Exercises"]


@pytest.fixture(params=chapters.names())
def chapter(request):
    return chapters.load(request.param)


@pytest.fixture
def text(chapter):
    return chapter.path.read_text("utf-8")


def code(cells):
    return [cell for cell in cells if cell.cell_type == "code"]


def headings(cells):
    prose = "\n".join(cell.source for cell in cells if cell.cell_type == "markdown")
    return re.findall(r"(?m)^## (.*)", prose)


def bound(cell):
    """The global names that a cell assigns or imports."""
    symbols = symtable.symtable(cell.source, "cell", "exec").get_symbols()
    return {s.get_name() for s in symbols if s.is_assigned() or s.is_imported()}


def used(cell):
    """The global names that a cell reads and does not itself define."""

    def walk(table):
        for symbol in table.get_symbols():
            if symbol.is_referenced() and symbol.is_global():
                yield symbol.get_name()
        for child in table.get_children():
            yield from walk(child)

    return set(walk(symtable.symtable(cell.source, "cell", "exec"))) - bound(cell)


def undefined(cells):
    known, missing = {*dir(builtins), "__conditional_annotations__"}, set()  # Python 3.14 adds it
    for cell in code(cells):
        missing |= used(cell) - known
        known |= bound(cell)
    return missing


def names_of_ours(cells):
    """The dotted names that cells import from our packages, or reach through those imports."""
    tree, found = ast.parse("\n".join(cell.source for cell in code(cells))), {}
    for node in ast.walk(tree):
        if isinstance(node, ast.Import | ast.ImportFrom):
            home = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            found |= {alias.asname or alias.name: home + alias.name for alias in node.names}
    found = {name: full for name, full in found.items() if full.startswith(("fishlib", "fishbook"))}
    reached = {
        f"{found[node.value.id]}.{node.attr}"
        for node in ast.walk(tree)
        if isinstance(node, ast.Attribute) and getattr(node.value, "id", None) in found
    }
    return {*found.values(), *reached}


def public_names():
    modules = [fishlib, report, *(getattr(fishlib, topic) for topic in fishlib.TOPICS)]
    names = {f"{module.__name__}.{name}" for module in modules for name in module.__all__}
    return names | {"fishlib", "fishbook.report"}


def test_every_parameter_is_explained_and_used(chapter, text):
    read = set().union(*map(used, code(source.parts(text)[1])))
    assert all(parameter.about for parameter in chapter.parameters.values())
    assert chapter.parameters.keys() - read <= {"title", "authors", "notes", "seed"}
    assert {"title", "authors", "notes", "seed"} <= chapter.parameters.keys()
    assert not chapter.inputs or {"columns", "where"} <= chapter.parameters.keys()


def test_help_names_every_input_column_and_table(chapter):
    text = help_text(chapter)
    for name in chapter.inputs:
        assert chapter.schema(name).name == name
        assert all(column.name in text for column in chapter.schema(name).columns)
    assert isinstance(chapter.outputs, list)
    assert all(re.match(r"\w+(, \w+)*\. \S", about) for about in chapter.tables.values())


def test_the_example_fills_only_what_has_no_default(chapter):
    example = chapter.example()
    assert "title" in example
    assert all(chapter.parameters[name].default is None for name in [*example, *chapter.own_data])
    if re.search("simulated|synthetic", chapter.credit()):
        assert re.search("(?i)simulated|synthetic", example["title"])
    assert fishlib.example(chapter.name).items() <= example.items()


def test_the_lesson_has_its_sections_in_order(text):
    assert [name for name in headings(source.parts(text)[0]) if name in LESSON] == LESSON
    assert sum("opening" in source.tags(cell) for cell in source.parts(text)[0]) == 1


def test_the_lesson_touches_no_parameter_but_the_seed(chapter, text):
    for cell in code(source.parts(text)[0]):
        if "parameters" not in source.tags(cell):
            assert "teaching" in source.tags(cell), cell.source
            assert not bound(cell) & chapter.parameters.keys(), cell.source
    assert not undefined(source.for_book(text).cells)


def test_each_use_of_a_chapter_defines_what_it_needs(text):
    page = source.for_book(text).cells
    assert not undefined([cell for cell in page if not source.is_hidden(cell)])
    assert not undefined([cell for cell in page if "solution" not in source.tags(cell)])
    assert not undefined(source.for_report(text).cells)
    assert not undefined(source.for_handout(text, solutions=True).cells)
    assert not undefined(source.for_handout(text, solutions=False).cells)


def test_a_lab_uses_only_pinned_names(text):
    assert names_of_ours(source.for_handout(text, solutions=True).cells) <= public_names()


def test_a_chapter_uses_only_pinned_names_and_its_own_modules(chapter, text):
    own = tuple(f"fishbook.{p}.{chapter.name.replace('-', '_')}" for p in ("lessons", "papers"))
    lesson, its_report = source.parts(text)
    others = names_of_ours([*lesson, *its_report]) - public_names()
    assert [name for name in others if not name.startswith(own)] == []


def test_showing_the_seed_hides_no_value(text):
    for cell in code(source.for_book(text).cells):
        if cell.source.endswith("\nseed = 1"):
            assert not isinstance(ast.parse(cell.source).body[-2], ast.Expr)


def test_the_idea_has_a_figure(text):
    (idea,) = re.findall(r"(?ms)^# ## The idea$.*?^# ## The method$", text)
    assert ' alt="' in idea


def test_teaching_cells_are_short_and_most_show_something(text):
    cells = [cell for cell in code(source.parts(text)[0]) if not source.is_hidden(cell)]
    lengths = [sum(map(bool, cell.source.splitlines())) for cell in cells]
    assert statistics.median(lengths) <= 5
    assert max(lengths) <= 14
    showing = [isinstance(ast.parse(cell.source).body[-1], ast.Expr) for cell in cells]
    assert sum(showing) > 0.6 * len(cells)
    assert not [cell.source for cell in cells if "report" in used(cell)]


def test_there_are_three_exercises_with_solutions(text):
    every = source.parts(text)[0]
    exercises = [i for i, cell in enumerate(every) if "exercise" in source.tags(cell)]
    assert len(exercises) >= 3
    for i, end in zip(exercises, [*exercises[1:], len(every)], strict=True):
        assert "teaching" in source.tags(every[i])
        assert all({"teaching", "solution"} <= set(source.tags(c)) for c in every[i + 1 : end])
        assert (every[i + 1].cell_type, every[end - 1].cell_type) == ("code", "markdown")
    assert all(f"**It {verb}**" in text for verb in ("assumes", "teaches", "takes"))


def test_the_students_copy_has_no_trace_of_the_solutions(text):
    student = "\n".join(cell.source for cell in source.for_handout(text, solutions=False).cells)
    key = "\n".join(cell.source for cell in source.for_handout(text, solutions=True).cells)
    solutions = [cell for cell in source.parts(text)[0] if "solution" in source.tags(cell)]
    assert all(cell.source in key for cell in code(solutions))
    assert not [c for c in solutions if len(c.source) > 60 and c.source[:200] in student]
    assert student.count("# Your work here") == key.count("# Solution\n") >= 3
    assert not re.search(r"\{[\w:]+\}`|```\{", key)


def test_a_report_leads_with_its_results_and_holds_no_teaching(text):
    found = headings(source.for_report(text).cells)
    assert found[:4] == ["Results", "Checks", "The data", "The method"]
    assert not {"The idea", "Against the paper", "When it fails", "Exercises"} & set(found)
