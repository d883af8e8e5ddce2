//! What discovery finds.

use std::rc::Rc;

use ca_spec::{Helper, Key, Test};
use cargo_metadata::{Edition, Target};

use crate::report::place::{Place, Remark, shown};
use crate::workspace::source::crates::section;

/// Keywords that later editions added.
const LATER_KEYWORDS: [(&str, Edition); 5] = [
    ("async", Edition::E2018),
    ("await", Edition::E2018),
    ("dyn", Edition::E2018),
    ("try", Edition::E2018),
    ("gen", Edition::E2024),
];

/// The covering tests of one package, and the problems in its sources.
#[derive(Default)]
pub struct Discovery {
    /// Whether it has an attribute that is or may be `#[covering_test]`, even a malformed one.
    pub has_attributes: bool,
    /// In the order of their places.
    pub tests: Vec<Found>,
    /// The helpers with picks that its tests may call: its own, and those in the workspace's libraries.
    pub helpers: Vec<FoundHelper>,
    /// The plain tests that may call one of those, if the command has asked for them.
    pub plain_tests: Vec<PlainTest>,
    /// Attributes and macro calls whose tests only the compiler can tell, each with the reason.
    pub unlockable: Vec<Remark>,
    /// The models that are written out inside its `macro_rules!`. A lock entry for one of them
    /// never counts as unused, even if only other packages call the macro.
    pub macro_models: Vec<Key>,
    /// Mostly about values that the conditions keep out of every case.
    pub warnings: Vec<Remark>,
    /// With any of these, there may be more tests than were found.
    pub errors: Vec<Remark>,
}

/// A covering test that can be locked.
pub struct Found {
    /// Such as `tests/codec.rs::round_trip`, with any inline modules before the name.
    pub id: String,
    /// The function's name. It starts with `$` if it is in a macro that was not expanded.
    pub name: String,
    /// Its attribute, or the macro call that it comes from.
    pub place: Place,
    /// Each place where it may be compiled. A file can be part of several targets or modules.
    pub occurrences: Vec<Occurrence>,
    /// The last segment of the path of each other attribute on the function, in any configuration.
    pub attributes: Vec<String>,
    pub test: Test,
}

/// One compiled copy of a function with `#[covering_picks]`.
pub struct FoundHelper {
    /// The target that it is part of.
    pub target: Target,
    /// The modules from that target's root to it.
    pub modules: Vec<String>,
    pub helper: Rc<Helper>,
}

/// A target that compiles a test, and the modules that the test stands in there.
#[derive(Clone, Debug, PartialEq)]
pub struct Occurrence {
    pub target: Target,
    /// False if the target has `harness = false`.
    pub harness: bool,
    pub modules: Vec<String>,
}

impl Found {
    /// The path of the module that holds the cases in this `occurrence`, as the test harness spells
    /// it.
    pub fn path_in(&self, occurrence: &Occurrence) -> String {
        occurrence.path_of(&self.name)
    }

    /// Whether its id or the path of one of its copies contains `filter`.
    pub fn matches(&self, filter: Option<&str>) -> bool {
        let Some(filter) = filter else { return true };
        self.occurrences.iter().any(|occurrence| self.path_in(occurrence).contains(filter))
            || id_matches(&self.id, &self.place, &self.name, filter)
    }

    /// Why a plain `cargo test` runs no copy of it, and what to do about that.
    pub fn why_never_run(&self) -> Option<String> {
        let reasons: Option<Vec<String>> =
            self.occurrences.iter().map(Occurrence::why_never_run).collect();
        // The tests of a macro that was not expanded are wherever it is called.
        reasons.filter(|_| !self.name.starts_with('$'))?.into_iter().next()
    }
}

impl FoundHelper {
    /// The path of its definition, from its crate's name, and without any `r#`.
    pub fn path(&self) -> String {
        let (krate, name) =
            (self.target.name.replace('-', "_"), self.helper.signature.name.to_string());
        [&[krate], &self.modules[..], &[name]].concat().join("::").replace("r#", "")
    }
}

impl Occurrence {
    /// The path of an item that stands here, as the test harness spells it.
    pub(super) fn path_of(&self, name: &str) -> String {
        let spell = |name: &str| {
            let name = name.trim_start_matches("r#");
            if is_keyword(name, self.target.edition) {
                format!("r#{name}")
            } else {
                name.to_owned()
            }
        };
        let names = self.modules.iter().map(String::as_str).chain([name]);
        Vec::from_iter(names.map(spell)).join("::")
    }

    fn why_never_run(&self) -> Option<String> {
        let (kind, name) = (section(&self.target), &self.target.name);
        Some(match kind {
            "build" => "it is in a build script; move it to a test target".to_owned(),
            _ if !self.harness => {
                format!("the {kind} target `{name}` has `harness = false`; move it to another")
            }
            _ if self.target.test => return None,
            "example" | "bench" => format!(
                "it skips the {kind} target `{name}`; give that `test = true` in Cargo.toml"
            ),
            _ => format!("the {kind} target `{name}` has `test = false`; remove that setting"),
        })
    }
}

/// Whether the `id` of the function `name` contains `filter`. Its file may also be given as messages
/// show it: from the current folder, and on Windows with `\`.
fn id_matches(id: &str, place: &Place, name: &str, filter: &str) -> bool {
    if id.contains(filter) {
        return true;
    }
    let filter = filter.replace('\\', "/");
    let from_here = format!("./{}::{name}", shown(&place.file).replace('\\', "/"));
    filter.contains('/') && (id.contains(&filter) || from_here.contains(&filter))
}

fn is_keyword(name: &str, edition: Edition) -> bool {
    match LATER_KEYWORDS.iter().find(|(keyword, _)| *keyword == name) {
        Some(&(_, since)) => edition >= since,
        None => !name.starts_with('$') && syn::parse_str::<syn::Ident>(name).is_err(),
    }
}

/// One compiled copy of a function with `#[test]`, or with an attribute such as `#[tokio::test]`.
pub struct PlainTest {
    /// Such as `tests/tree.rs::upsert`, with any inline modules before the name.
    pub id: String,
    pub name: String,
    pub place: Place,
    pub occurrence: Occurrence,
    /// The path of the attribute that makes it a test.
    pub runner: String,
    /// The last segment of the path of each of its attributes.
    pub attributes: Vec<String>,
    /// The helpers in its own crate and in those that it depends on.
    pub helpers: Vec<HelperName>,
}

/// How a plain test would name a helper in `uses`.
pub struct HelperName {
    /// As in [`FoundHelper::path`].
    pub definition: String,
    pub path: String,
    /// Whether the helper is too private for that.
    pub is_hidden: bool,
}

impl PlainTest {
    /// Its name in the test harness.
    pub fn path(&self) -> String {
        self.occurrence.path_of(&self.name)
    }

    /// Whether its id or its path contains `filter`.
    pub fn matches(&self, filter: Option<&str>) -> bool {
        let Some(filter) = filter else { return true };
        self.path().contains(filter) || id_matches(&self.id, &self.place, &self.name, filter)
    }
}
