#!/usr/bin/env python3
"""Checks completion, hover, rename and errors in a real rust-analyzer.

It needs `rust-analyzer` and the standard library's source: `rustup component add rust-analyzer rust-src`.
The variable RUST_ANALYZER names another program. The arguments are those of `unittest`.
"""

import os
import shutil
import tempfile
import unittest
from pathlib import Path

from client import Client

ROOT = Path(__file__).resolve().parents[2]

START = """\
use ca_macros::{covering_picks, covering_test};
#[derive(Clone, Copy, PartialEq)]
pub enum Mode { Fast, Small, Raw }
pub const SIZES: [usize; 2] = [1, 64];
pub struct Builder { pub depth: u8 }
impl Builder {
    pub fn width(self, _width: usize) -> Self { self }
    pub fn mode(self, _mode: Mode) -> Self { self }
}
pub fn builder() -> Builder { Builder { depth: 0 } }
"""


def setUpModule():
    global editor
    folder = tempfile.TemporaryDirectory()
    unittest.addModuleCleanup(folder.cleanup)
    root = Path(folder.name).resolve()
    (root / "Cargo.toml").write_text(
        "[package]\nname = 'edited'\nedition = '2024'\n"
        f"[dev-dependencies]\nca-macros = {{ path = '{ROOT / 'ca-macros'}' }}\n"
    )
    shutil.copy(ROOT / "Cargo.lock", root)
    (root / "tests").mkdir()
    (root / "tests/it.rs").write_text(START)
    os.environ.setdefault("CARGO_TARGET_DIR", str(ROOT / "target/editor"))
    editor = Client(os.environ.get("RUST_ANALYZER", "rust-analyzer"), root, root / "tests/it.rs")
    unittest.addModuleCleanup(editor.close)


def source(body: str, arguments: str = "", parameters: str = "") -> str:
    return f"{START}#[covering_test({arguments})]\nfn t({parameters}) {{\n{body}\n}}\n"


def type_test(body: str, arguments: str = "", parameters: str = "") -> Client:
    editor.type(source(body, arguments, parameters))
    return editor


class Completion(unittest.TestCase):
    def check(self, expected: set[str], *test: str):
        with self.subTest(test):
            self.assertLessEqual(expected, type_test(*test).completions())

    def test_values(self):
        variants = {"Fast", "Small", "Raw"}
        for pick in ["Mode::‸", "Mode::F‸", "Mode::Fast, Mode::‸", "name: a = Mode::‸, b = Mode::Raw",
                     "None, Some(pick!(inner: Mode::‸))", "enum Mode { Fast, S‸ }"]:
            self.check(variants, f"let _on = pick!(bool); let _mode = pick!({pick});", "forbid = [_on]")
        self.check({"SIZES"}, "let _size = pick!(2 of SI‸);")
        self.check({"limit"}, "let limit = 1; let _size = pick!(0, ‸);")
        self.check(variants, "", "factors = { a: [Mode::Fast, Mode::‸], b: bool }", "a: Mode, b: bool")
        self.check(variants, "", "factors = { a: [Mode::‸] }", "a: Mode")
        self.check(variants, "", "", "#[values(Mode::Fast, Mode::‸)] a: Mode, #[values(1, 2)] b: u8")

    def test_the_macro(self):
        self.check({"pick!"}, "let _size = pic‸;")
        self.check({"pick!"}, "let _on = pick!(bool); let _size = pic‸;")

    def test_names_in_conditions(self):
        body = "let width = pick!(1, 0); builder().width(width).mode(pick!(Mode::Fast, Mode::Raw));"
        for condition in ["wi‸", "‸", "width == 0 && ‸", "width == 0 && mo‸"]:
            self.check({"width", "mode"}, body, f"forbid = [{condition}]")
        self.check({"deep"}, "", "factors = { deep: bool }, require = [d‸]", "deep: bool")

    def test_methods_beside_an_unfinished_pick(self):
        self.check({"len"}, 'let name = pick!("a", "b"); let _bad = pick!(1); name.‸')


class Errors(unittest.TestCase):
    BODY = """let width = pick!(2 of SIZES);
        let _bytes: &[u8] = pick!(empty = &[], text = b"text", #[cfg(any())] 0, #[invalid] &[1]);
        builder().width(width).mode(pick!(enum Mode { Fast, Small, Raw }));
        pick! { first: builder(), builder().width(pick!(level: 0..3)) };"""

    def test_a_correct_test_has_none_and_can_be_run(self):
        client = type_test(self.BODY, "forbid = [_bytes == empty && mode == Raw]")
        self.assertEqual(client.problems(), [])
        self.assertGreater(sum(label.startswith("test t::") for label in client.runnables()), 8)
        client = type_test("let _ = (a, b);", "factors = { a: [None, Some(1)], b: 0..3 }", "a: Option<u8>, b: u8")
        self.assertEqual(client.problems(), [])

    def test_an_unfinished_pick_gives_one(self):
        for values in ["", "1", "name:", "enum Mode"]:
            with self.subTest(values):
                problems = type_test(f"let _bad = pick!({values}); {self.BODY}").problems()
                self.assertEqual(len(problems), 1, problems)


class Hover(unittest.TestCase):
    def test_the_macro_says_how_to_write_a_pick(self):
        text = type_test("let _size = pi‸ck!(1, 2);").hover()
        self.assertIn("pick!(3 of KEYS)", text)
        for internal in ["__case", "Deref", "Control flow"]:
            self.assertNotIn(internal, text)

    def test_a_pick_has_its_type_in_a_condition(self):
        body = "let width = pick!(1, 0); builder().width(width).mode(pick!(Mode::Fast, Mode::Raw)); pick!(on: bool);"
        for condition, expected in [("wi‸dth == 0", "width: usize"), ("mo‸de == Raw", "mode: Mode"), ("o‸n", "on: bool")]:
            with self.subTest(condition):
                self.assertIn(expected, type_test(body, f"forbid = [{condition}]").hover())


class Rename(unittest.TestCase):
    def check(self, name: str, *test: str):
        """A rename at any `NAME` must change every `NAME`, and nothing else."""
        pieces = source(*test).split("NAME")
        for at in range(1, len(pieces)):
            with self.subTest(test, at=at):
                editor.type(name.join(pieces[:at]) + "‸" + name + name.join(pieces[at:]))
                self.assertEqual(editor.renamed("other"), "other".join(pieces))

    def test_every_use_changes(self):
        condition = "forbid = [NAME == 0 && on], include = [{ NAME: 1 }]"
        for body in [
            "let width = 80; builder().width(width); let NAME = pick!(1, 0); builder().width(NAME);",
            "let NAME = if true { 1 << pick!(1, 0) } else { 0 }; builder().width(NAME);",
            "let mut NAME = 0; NAME = pick!(1, 0); builder().width(NAME);",
            "let width = 80; builder().width(width + pick!(NAME: 1, 0));",
        ]:
            self.check("width", body + " pick!(on: bool);", condition)
        self.check("width", "builder().width(NAME);", "factors = { NAME: [0, 1] }, forbid = [NAME == 0]", "NAME: usize")

    def test_a_pick_that_is_named_after_a_member_is_refused(self):
        body = "Builder { depth: pick!(0, 1) }.mode(pick!(Mode::Fast, Mode::Raw));"
        for condition in ["de‸pth == 0 && mode == Raw", "depth == 0 && mo‸de == Raw"]:
            with self.subTest(condition):
                self.assertIsNone(type_test(body, f"forbid = [{condition}]").renamed("other"))

    def test_a_variant_changes_in_conditions_too(self):
        text = source("let _mode = pick!(Mode::Fast, Mode::‸Raw); pick!(on: bool);", "forbid = [_mode == Raw && on]")
        editor.type(text)
        self.assertEqual(editor.renamed("Plain"), text.replace("‸", "").replace("Raw", "Plain"))


class Helpers(unittest.TestCase):
    def type_helper(self, body: str, arguments: str = "", condition: str = "") -> Client:
        helper = f"#[covering_picks({arguments})]\npub fn config() -> Builder {{ {body} }}\n"
        editor.type(source("config(); pick!(on: bool);", f"uses = [config], forbid = [{condition}]") + helper)
        return editor

    def test_they_work_as_tests_do(self):
        body = "let width = pick!(1, 0); builder().width(width).mode(pick!(Mode::Fast, Mode::Raw))"
        self.assertEqual(self.type_helper(body, "forbid = [width == 0]", "mode == Raw && on").problems(), [])
        self.assertIn("Small", self.type_helper("builder().mode(pick!(Mode::‸))").completions())
        self.assertIn("mode", self.type_helper(body, "forbid = [mo‸]").completions())
        self.assertIn("mode", self.type_helper(body, "", "mo‸").completions())
        self.assertEqual(self.type_helper(body, "forbid = [‸width == 0]").renamed("other").count("other"), 3)


if __name__ == "__main__":
    unittest.main()
