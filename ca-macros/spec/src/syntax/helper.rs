//! Helpers with `#[covering_picks]` as they were written, and what `uses` brings into a test.

use std::rc::Rc;

use ca_engine::internal::CollectVec;
use proc_macro2::{Span, TokenStream};
use syn::{Error, Result};

use super::factor::FactorSyntax;
use super::listed::WrittenCondition;
use super::signature::Signature;
use crate::tokens::errors::Errors;
use crate::tokens::{Token, error, stream, transparent};

/// A function whose picks and conditions belong to each test that `uses` it.
#[derive(Clone, Debug)]
pub struct Helper {
    /// Differs between any two helpers of one program.
    pub id: String,
    /// Its function.
    pub signature: Signature,
    /// What stands between its attribute's parentheses.
    pub arguments: TokenStream,
    /// Its own picks, in the order written.
    pub picks: Vec<FactorSyntax>,
    /// The helpers that it uses.
    pub uses: Vec<UsedHelper>,
    /// The `cfg` predicates that its picks depend on, and whether each holds in its own crate. Only
    /// the macro knows that.
    pub cfgs: Vec<(String, bool)>,
    /// With each pick cut down to `pick!(name)`, as it also is in the picks' values.
    pub(crate) body: Vec<Token>,
    pub(crate) conditions: Vec<WrittenCondition>,
}

/// An item of `uses`.
#[derive(Clone, Debug)]
pub struct HelperPath {
    /// As written.
    pub tokens: TokenStream,
    /// Without `r#`.
    pub segments: Vec<String>,
    /// That of the last segment.
    pub span: Span,
}

/// An item of `uses`, and the helper that it names.
#[derive(Clone, Debug)]
pub struct UsedHelper {
    /// The item.
    pub path: HelperPath,
    /// The helper.
    pub helper: Rc<Helper>,
}

impl Helper {
    /// The name of its function.
    pub fn name(&self) -> String {
        self.signature.name.to_string()
    }

    /// Its body, with each pick cut down to `pick!(name)`.
    pub fn body(&self) -> TokenStream {
        stream(&self.body)
    }
}

impl HelperPath {
    pub(super) fn read(item: &[Token]) -> Result<Self> {
        let tokens = transparent(item);
        let relative = if tokens[0].is("::") { &tokens[1..] } else { tokens };
        let mut segments = Vec::new();
        for segment in relative.split(|token| token.is("::")) {
            let name = if let [word] = segment { word.name() } else { None };
            let message = "expected the path of a helper alone, as in `uses = [common::config]`";
            segments.push(name.ok_or_else(|| error(item, message))?.to_owned());
        }
        Ok(Self { tokens: stream(tokens), segments, span: tokens[tokens.len() - 1].span() })
    }

    /// The error for when it names no helper. A helper may also wait for one that waits for it.
    pub fn not_a_helper(&self, may_be_in_a_circle: bool) -> Error {
        let name = &self.segments[self.segments.len() - 1];
        let mut message = format!(
            "no helper `{name}` is in scope; put `#[covering_picks]` on the function that has the \
             picks, and name that function as you would in a call"
        );
        if may_be_in_a_circle {
            message += "\nIf `uses` already does, helpers use each other in a circle; remove one of their `uses`.";
        }
        Error::new(self.span, message)
    }
}

/// Pairs each of the `paths` with the helper that was found for it.
pub(crate) fn used(paths: Vec<HelperPath>, helpers: &[Rc<Helper>]) -> Result<Vec<UsedHelper>> {
    if let Some(path) = paths.get(helpers.len()) {
        return Err(path.not_a_helper(false));
    }
    let pairs = paths.into_iter().zip(helpers);
    Ok(pairs.map(|(path, helper)| UsedHelper { path, helper: helper.clone() }).collect_vec())
}

/// Each helper that `uses` leads to, once, and after those that it uses. Its path is the item of
/// `uses` that first leads to it.
pub(super) fn reachable(uses: &[UsedHelper]) -> Vec<UsedHelper> {
    let mut all = Vec::new();
    for used in uses {
        add_reachable(&used.helper, &used.path, &mut all);
    }
    all
}

fn add_reachable(helper: &Rc<Helper>, path: &HelperPath, all: &mut Vec<UsedHelper>) {
    if all.iter().all(|known| known.helper.id != helper.id) {
        for inner in &helper.uses {
            add_reachable(&inner.helper, path, all);
        }
        all.push(UsedHelper { path: path.clone(), helper: helper.clone() });
    }
}

/// Refuses a pick of one of the `helpers` whose name is also that of another's pick, or of one of the
/// test's `own` factors. There is an error at each of the two.
pub(super) fn check_names(helpers: &[UsedHelper], own: &[FactorSyntax]) -> Result<()> {
    let mut errors = Errors::default();
    for (at, used) in helpers.iter().enumerate() {
        for pick in &used.helper.picks {
            let (name, helper) = (&pick.name.text, used.helper.name());
            let has_name = |factor: &&FactorSyntax| factor.names().any(|own| own == name);
            let advice = format!("give one of them another name, as in `pick!(other_{name}: ..)`");
            let is_here = |pick: &FactorSyntax, helper: &str| {
                Error::new(pick.name.span, format!("`{helper}` has its pick `{name}` here"))
            };
            if let Some(other) = own.iter().find(has_name) {
                let message =
                    format!("the helper `{helper}` has a pick named `{name}` too; {advice}");
                errors.push(Error::new(other.name.span, message));
                errors.push(is_here(pick, &helper));
            }
            for earlier in &helpers[..at] {
                let Some(other) = earlier.helper.picks.iter().find(has_name) else { continue };
                let first = earlier.helper.name();
                let message = format!(
                    "the helpers `{first}` and `{helper}` both have a pick named `{name}`; {advice}"
                );
                errors.push(Error::new(used.path.span, message));
                errors.push(is_here(other, &first));
                errors.push(is_here(pick, &helper));
            }
        }
    }
    errors.check()
}
