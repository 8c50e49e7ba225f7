"""Every public name has help in NumPy's convention, with an example that runs."""

import doctest
import inspect
import re

import pytest
from numpydoc.docscrape import NumpyDocString

import scaffold_lib as sl
from cases import ROOT

MODULES = [
    "scaffolds",
    "datasets",
    "tables",
    "coverage",
    "theory",
    "baselines",
    "posterior",
    "plots",
]
PUBLIC = {
    thing.__name__: thing
    for module in [sl, *(getattr(sl, name) for name in MODULES)]
    for thing in (getattr(module, name) for name in module.__all__)
    if callable(thing)
}
each_name = pytest.mark.parametrize("name", PUBLIC)


@each_name
@pytest.mark.filterwarnings("ignore::scaffold_lib.tables.TableWarning")
def test_the_example_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("SCAFFOLD_OFFLINE", "1")
    example = doctest.DocTestParser().get_doctest(PUBLIC[name].__doc__, {}, name, None, 0)
    failed, tried = doctest.DocTestRunner().run(example)
    assert tried > 1 and not failed


@each_name
def test_help_covers_the_arguments_and_the_signature_reads_as_written(name):
    thing = PUBLIC[name]
    help_text = NumpyDocString(inspect.getdoc(thing))
    assert len(help_text["Summary"]) == 1
    if inspect.isclass(thing) and issubclass(thing, Exception):
        return
    signature = inspect.signature(thing)
    entries = help_text["Parameters"] or help_text["Attributes"]
    described = {word for entry in entries for word in re.findall(r"\w+", entry.name)}
    arguments = {word for word in signature.parameters if word[0] != "_"}
    assert described == arguments
    assert "numpy." not in str(signature) and "scaffold_lib." not in str(signature)
    for member, value in vars(thing).items() if inspect.isclass(thing) else ():
        assert member[0] == "_" or not (callable(value) or hasattr(value, "fget")) or value.__doc__


def test_the_interface_page_lists_every_name_and_dir_the_lazy_ones():
    page = (ROOT / "docs" / "interface.md").read_text()
    assert [name for name in PUBLIC if f"`{name}`" not in page] == []
    assert {*sl.__all__, *MODULES, "__version__"} <= set(dir(sl))
