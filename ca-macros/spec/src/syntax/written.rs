//! A test as it was written: its attribute taken apart, with all its factors in one list.

use std::collections::HashSet;
use std::rc::Rc;

use ca_engine::Cell;
use ca_engine::internal::CollectVec;
use proc_macro2::{Ident, Span, TokenStream};
use syn::{Error, Result};

use super::arguments::{Arguments, DeclaredFactors, positive, strength};
use super::attribute::{Attribute, Role};
use super::factor::FactorSyntax;
use super::helper::{self, Helper, UsedHelper};
use super::listed::{Owner, WrittenCondition};
use super::signature::Signature;
use super::{domains, rstest};
use crate::tokens::errors::Errors;
use crate::tokens::split::ListKind;
use crate::tokens::{Token, error, lex, stream};

const DEFAULT_STRENGTH: usize = 2;

/// Each row is a function to compile and a test to run, so more than this must be asked for.
pub const DEFAULT_MAX_ROWS: usize = 5_000;

/// If a test has picks and more factors than this, a whole row is too long to read. Case names and
/// output then lead with the factors that do not have their first value.
const MAX_NARROW: usize = 8;

/// What a test's attribute and function say, before any condition is given a meaning.
#[derive(Clone, Debug)]
pub struct WrittenTest {
    /// In the order of a row's cells: the picks come last, sorted by name. So moving a pick changes
    /// neither the lock entry nor a case's name.
    pub factors: Vec<FactorSyntax>,
    /// Their positions, in the order in which they were written. People are shown that order.
    pub order: Vec<usize>,
    /// The helpers whose picks are among the factors, each once. In [`order`](Self::order), each
    /// helper's picks follow one another.
    pub helpers: Vec<Rc<Helper>>,
    /// The parameter that receives the case's name.
    pub case_name: Option<Ident>,
    /// The parameter that receives the function's name and the case's.
    pub case_id: Option<Ident>,
    /// Further attributes for each case.
    pub each: Vec<Attribute>,
    /// The most rows allowed.
    pub max_rows: usize,
    /// Where to report an error about the model as a whole.
    pub span: Span,
    /// At most the number of factors.
    pub(crate) strength: usize,
    /// The body, if it has picks or may call a helper. Here and in the picks' values, each pick is cut
    /// down to `pick!(name)`.
    pub(crate) body: Option<Vec<Token>>,
    /// The items of `uses`.
    pub(crate) uses: Vec<UsedHelper>,
    /// The names of the parameters that the body can change.
    pub(crate) mutable_parameters: Vec<String>,
    pub(crate) conditions: Vec<WrittenCondition>,
    /// The items of `stronger`.
    pub(crate) groups: Vec<Vec<Token>>,
    /// The items of `include`.
    pub(crate) included: Vec<Vec<Token>>,
}

/// Reads a function's body, given the names that other factors have taken. It returns the body with
/// each pick cut down to `pick!(name)`, and the picks in the order written.
pub(crate) type PickReader<'r> =
    &'r dyn Fn(&Signature, HashSet<String>) -> Result<(Vec<Token>, Vec<FactorSyntax>)>;

/// All of a test's factors.
struct Factors {
    /// In the order written, with the helpers' picks before the test's own, which come last.
    list: Vec<FactorSyntax>,
    /// As in [`WrittenTest`].
    body: Option<Vec<Token>>,
    /// Where to report an error about all the factors together.
    span: Span,
}

impl WrittenTest {
    /// Reads the attribute's `arguments`, and the function if that is known. `call_site` is blamed
    /// for what they lack. `helpers` are those that `uses` names, in order.
    ///
    /// A mistake that leaves the factors known is added to `errors`, so that the conditions can
    /// still be checked. Any other is returned, together with those.
    pub(crate) fn read(
        arguments: TokenStream,
        signature: Option<&Signature>,
        call_site: Span,
        helpers: &[Rc<Helper>],
        read_picks: PickReader<'_>,
        errors: &mut Errors,
    ) -> Result<Self> {
        let tokens = lex(arguments)?;
        let arguments = Arguments::parse(&tokens)?;
        let t = arguments.get("t").and_then(|tokens| errors.keep(strength(tokens)));
        let max_rows = arguments
            .get("max_rows")
            .and_then(|tokens| errors.keep(positive(tokens, "`max_rows` must be a number from 1")));
        let case_name = errors.keep(arguments.parameter("case_name")).flatten();
        let case_id = errors.keep(arguments.parameter("case_id")).flatten();
        let each = errors.keep(arguments.each()).unwrap_or_default();
        let uses =
            errors.or_all(arguments.helper_paths().and_then(|it| helper::used(it, helpers)))?;
        let helpers = helper::reachable(&uses);
        let factors = Factors::read(&arguments, signature, call_site, &helpers, read_picks);
        let Factors { list, body, span } = errors.or_all(factors)?;

        let helpers = helpers.into_iter().map(|used| used.helper).collect_vec();
        let mut conditions = helpers.iter().flat_map(|it| it.conditions.clone()).collect_vec();
        conditions.extend(arguments.conditions(errors));
        conditions.sort_by_key(|condition| condition.list);
        let mut items = |name, kind| {
            let items = errors.keep(arguments.list(name, kind)).unwrap_or_default();
            items.into_iter().map(<[Token]>::to_vec).collect_vec()
        };
        let (factors, order) = in_model_order(list);
        Ok(Self {
            strength: t.unwrap_or(DEFAULT_STRENGTH).min(factors.len()),
            max_rows: max_rows.unwrap_or(DEFAULT_MAX_ROWS),
            mutable_parameters: signature.map(Signature::mutable_names).unwrap_or_default(),
            groups: items("stronger", ListKind::Expressions),
            included: items("include", ListKind::Expressions),
            factors,
            order,
            helpers,
            uses,
            case_name,
            case_id,
            each,
            span,
            body,
            conditions,
        })
    }

    /// Whether any factor is a pick.
    pub fn has_picks(&self) -> bool {
        self.factors.iter().any(FactorSyntax::is_pick)
    }

    /// The body, if it has picks, with each cut down to `pick!(name)`.
    pub fn body(&self) -> Option<TokenStream> {
        let is_own_pick = |at: usize| self.factors[at].is_pick() && self.helper_of(at).is_none();
        // The test's own picks are the last to be written.
        let has_own_picks = self.order.last().is_some_and(|&last| is_own_pick(last));
        if has_own_picks { self.body.as_deref().map(stream) } else { None }
    }

    /// The helper that has the factor at this position as a pick, if one does.
    pub fn helper_of(&self, factor: usize) -> Option<&Helper> {
        let name = &self.factors[factor].name.text;
        let has_it = |helper: &&Rc<Helper>| helper.picks.iter().any(|pick| pick.name.text == *name);
        self.helpers.iter().find(has_it).map(Rc::as_ref)
    }

    /// Whether the attribute has conditions, apart from those of its helpers.
    pub fn has_own_conditions(&self) -> bool {
        self.conditions.iter().any(|condition| condition.owner != Owner::Helper)
    }

    /// Whether it has so many factors that names and output lead with those that do not have their
    /// first value.
    pub fn is_wide(&self) -> bool {
        self.has_picks() && self.factors.len() > MAX_NARROW
    }

    /// These cells in the order in which their factors were written, less those that say that a
    /// pick is not reached.
    pub fn in_order(&self, cells: &[Cell]) -> Vec<Cell> {
        let cell_of = |&at: &usize| cells.iter().copied().find(|cell| cell.factor() == at);
        let is_value = |cell: &Cell| cell.level() < self.factors[cell.factor()].values.len();
        self.order.iter().filter_map(cell_of).filter(is_value).collect_vec()
    }
}

impl Factors {
    /// The factors of the attribute, with those of its `helpers` and of the function.
    fn read(
        arguments: &Arguments<'_>,
        signature: Option<&Signature>,
        call_site: Span,
        helpers: &[UsedHelper],
        read_picks: PickReader<'_>,
    ) -> Result<Self> {
        let DeclaredFactors { items, dots } = arguments.factors()?;
        let span = arguments.get("factors").map_or(call_site, |tokens| tokens[0].span());
        let others = signature.map(rstest::factors).unwrap_or_default();
        let count = items.len() + others.len();
        let is_undeclared = arguments.get("factors").is_none() && count == 0;
        let mut list =
            domains::gather(items.into_iter().map(domains::parse).chain(others), count, span)?;

        let (mut body, mut own_picks) = (None, Vec::new());
        if let Some(signature) = signature.filter(|_| dots.is_some() || is_undeclared) {
            let taken = list.iter().flat_map(FactorSyntax::names).map(str::to_owned).collect();
            let (tokens, picks) = read_picks(signature, taken)?;
            body = (!picks.is_empty() || !helpers.is_empty()).then_some(tokens);
            own_picks = picks;
        } else if let Some(signature) = signature.filter(|_| !helpers.is_empty()) {
            body = Some(lex([signature.body.clone().into()])?);
        }
        helper::check_names(helpers, &list)?;
        helper::check_names(helpers, &own_picks)?;
        if body.is_some() {
            list.extend(helpers.iter().flat_map(|used| used.helper.picks.clone()));
            list.extend(own_picks);
            let count = list.len();
            list = domains::gather(list.into_iter().map(Ok), count, span)?;
        }
        match dots {
            Some(dots) if body.is_none() => Err(error(
                dots,
                "this `..` says that the body has picks, but it has none; remove it",
            )),
            _ if list.is_empty() && is_undeclared => Err(Error::new(span, no_factors(signature))),
            _ if list.is_empty() => Err(Error::new(span, "a test needs at least one factor")),
            _ => Ok(Self { list, body, span }),
        }
    }
}

/// The `written` factors in the order of a row's cells, and the new position of each.
fn in_model_order(written: Vec<FactorSyntax>) -> (Vec<FactorSyntax>, Vec<usize>) {
    let mut numbered = written.into_iter().enumerate().collect_vec();
    numbered.sort_by_key(|(_, it)| it.is_pick().then(|| it.name.text.clone()));
    let mut order = Vec::from_iter(0..numbered.len());
    order.sort_by_key(|&at| numbered[at].0);
    (numbered.into_iter().map(|(_, factor)| factor).collect_vec(), order)
}

/// Whether the function is named as rstest names a case: `case_1`, `case_2_label` or `size_1_64`.
fn is_named_by_rstest(signature: &Signature) -> bool {
    let name = signature.name.to_string();
    name.split('_').skip(1).any(|word| word.parse::<usize>().is_ok())
}

/// What to say of a test with no factors at all.
fn no_factors(signature: Option<&Signature>) -> &'static str {
    let has = |it: &Signature, is_it: fn(&Attribute) -> bool| it.attributes.iter().any(is_it);
    match signature {
        Some(it) if has(it, |attribute| attribute.ends_in("apply")) => {
            "`#[apply]` has not yet given this function its values; put `#[covering_test]` in the template, in place of `#[rstest]`"
        }
        Some(it)
            if it.parameters.is_empty()
                && has(it, |it| {
                    matches!(it.role(), Role::Test | Role::LeftTest | Role::Runner)
                })
                && is_named_by_rstest(it) =>
        {
            "`#[rstest]` has taken this function's values first; put `#[covering_test]` in its place, also if that is in a template for `#[apply]`"
        }
        Some(it) if it.parameters.is_empty() && !it.body.stream().is_empty() => {
            "this test has nothing to vary; write `pick!(a, b)` where a value is used, name a helper that has `#[covering_picks]` in `uses = [..]`, or give it parameters and `factors = { name: values, .. }`"
        }
        _ => "missing `factors = { name: values, .. }`",
    }
}
