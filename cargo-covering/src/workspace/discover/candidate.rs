//! An attribute that may be `#[covering_test]` or `#[covering_picks]`, and the tests that it stands for.

use std::rc::Rc;

use ca_spec::{Helper, Signature, Test, takes_picks};
use proc_macro2::{Delimiter, TokenStream, TokenTree};

use crate::workspace::source::attributes::{self, Meta};
use crate::workspace::source::names::{ATTRIBUTE, HELPER_ATTRIBUTE};
use crate::workspace::source::scope::{Context, Scope};
use crate::workspace::source::tokens::{
    descendants, flatten, has_variable, is_group, is_punct, is_word, item_length, normalised,
    refilled, spelling,
};

/// The most predicates of `cfg_attr(.., case(..))` on one function. Each doubles its models.
const MAX_CASE_PREDICATES: usize = 6;

#[derive(Clone)]
pub struct Candidate {
    pub attribute: Meta,
    /// The function's other attributes, which the macro receives with it.
    pub others: Vec<Meta>,
    /// The item after its attributes. Its body is emptied, unless it may contain a `pick!` of this
    /// test.
    pub(super) function: Vec<TokenTree>,
    pub scope: Rc<Scope>,
    pub context: Context,
}

/// What an attribute turns out to be.
pub enum Parsed {
    /// One for each model that some configuration gives it.
    Tests(Vec<Test>),
    /// Only the compiler can tell its model, for this reason.
    Unlockable(String),
    Wrong(syn::Error),
}

impl Candidate {
    /// Those of an item's attributes that are named `covering_test`, or may be that attribute
    /// renamed by `use`.
    pub fn all(
        attributes: &[Meta],
        item: &[TokenTree],
        scope: &Rc<Scope>,
        context: Context,
    ) -> Vec<Self> {
        if attributes.is_empty() {
            return Vec::new();
        }
        let item = &item[..item_length(item).unwrap_or(item.len())];
        let is_marked = has_marked_parameter(item);
        let may_have_any_name = is_marked || mentions_pick(item);
        let needs_body = |attribute: &Meta| {
            let arguments = attribute.arguments();
            has_uses(attribute)
                || (!is_marked || has_factors(attribute))
                    && takes_picks(None, normalised(arguments))
        };
        let is_possible = |attribute: &&Meta| {
            may_have_any_name
                || [ATTRIBUTE, HELPER_ATTRIBUTE, "apply"].contains(&attribute.name())
                || has_uses(attribute)
                || has_our_arguments(attribute)
        };
        let new = |attribute: &Meta| Self {
            attribute: attribute.clone(),
            others: attributes
                .iter()
                .filter(|other| other.path != attribute.path)
                .cloned()
                .collect(),
            function: if needs_body(attribute) { item.to_vec() } else { without_body(item) },
            scope: scope.clone(),
            context,
        };
        // A wrapper such as test-log's may be given the attribute that it is to put on the function.
        let wrapped = Vec::from_iter(attributes.iter().flat_map(Meta::wrapped));
        attributes.iter().chain(&wrapped).filter(is_possible).map(new).collect()
    }

    /// The function's name as it is written. It starts with `$` if a macro has yet to fill it in.
    pub fn name(&self) -> String {
        let keyword = self.function.iter().position(|tree| is_word(tree, "fn"));
        match (keyword, &self.function[keyword.map_or(0, |at| at + 1)..]) {
            (Some(_), [TokenTree::Ident(name), ..]) => spelling(name),
            (_, [dollar, TokenTree::Ident(name), ..]) if is_punct(dollar, '$') => {
                format!("${name}")
            }
            _ => "$name".to_owned(),
        }
    }

    /// Equal for candidates at one place that would be read alike, so that each is read once.
    pub fn fingerprint(&self) -> String {
        let function = self.function_under(|_| true);
        format!("({}) {function}", normalised(self.attribute.arguments()))
    }

    /// Makes the same checks as the macro, as far as the function is known. `used` has the helpers
    /// that its `uses` names, for each way in which `cfg` can choose them.
    pub fn read(&self, used: &[Vec<Rc<Helper>>]) -> Parsed {
        let (arguments, span) = (normalised(self.attribute.arguments()), self.attribute.span());
        if has_variable(arguments.clone()) {
            return Parsed::Unlockable(VARIABLES.into());
        }
        if !self.is_function_known() {
            if has_marked_parameter(&self.function)
                || has_uses(&self.attribute)
                || takes_picks(None, arguments.clone())
            {
                return Parsed::Unlockable(VARIABLES.into());
            }
            let test = Test::parse(arguments, span);
            return test.map_or_else(Parsed::Wrong, |test| Parsed::Tests(vec![test]));
        }
        let Some(functions) = self.configurations() else {
            return Parsed::Unlockable(
                "this test's cases depend on too many `cfg_attr` predicates".into(),
            );
        };
        // Some combinations of predicates may never occur. So an error, such as having no cases, is
        // only reported if every combination has one.
        let (mut tests, mut mistake) = (Vec::<Test>::new(), None);
        for (function, helpers) in
            functions.iter().flat_map(|it| used.iter().map(move |list| (it, list)))
        {
            let read =
                |it| Test::using(&it, arguments.clone(), span, helpers).map(|(test, _)| test);
            match Signature::parse(function.clone(), span).and_then(read) {
                Ok(test) if tests.iter().any(|known| known.key == test.key) => {}
                Ok(test) => tests.push(test),
                Err(error) => mistake = Some(error),
            }
        }
        mistake.filter(|_| tests.is_empty()).map_or(Parsed::Tests(tests), Parsed::Wrong)
    }

    /// False if a macro that was not expanded has yet to fill in or rewrite the signature.
    pub(super) fn is_function_known(&self) -> bool {
        let function = self.function_under(|_| true);
        !(self.context.is_template || self.context.is_input)
            || !has_variable(function.clone())
                && Signature::parse(function, self.attribute.span()).is_ok()
    }

    /// Each form in which the macro may receive the function, or `None` if there are too many. The
    /// compiler applies `cfg_attr` first, so each setting of the predicates in
    /// `cfg_attr(.., case(..))` gives different cases.
    fn configurations(&self) -> Option<Vec<TokenStream>> {
        let given = Vec::from_iter(predicates(&self.attribute));
        let is_case = |attribute: &Meta| attribute.path[0] == "case";
        let cases = self.others.iter().filter(|attribute| is_case(attribute));
        let mut open = Vec::from_iter(cases.flat_map(predicates).map(|(text, _)| text));
        open.retain(|text| !given.iter().any(|(own, _)| own == text));
        open.sort();
        open.dedup();
        let function = |setting: usize| {
            let holds = |predicate: (String, bool)| match open.binary_search(&predicate.0) {
                Ok(bit) => (setting >> bit & 1 == 1) == predicate.1,
                Err(_) => given.contains(&predicate),
            };
            self.function_under(|attribute| !is_case(attribute) || predicates(attribute).all(holds))
        };
        (open.len() <= MAX_CASE_PREDICATES).then(|| (0..1 << open.len()).map(function).collect())
    }

    /// The function, with those of its other attributes that apply.
    pub(super) fn function_under(&self, applies: impl Fn(&Meta) -> bool) -> TokenStream {
        let others =
            self.others.iter().filter(|attribute| applies(attribute)).flat_map(Meta::applied);
        normalised(others.chain(self.function.iter().cloned()).collect())
    }
}

const VARIABLES: &str =
    "this attribute depends on `$` variables, and no call of its macro could be expanded";

/// The text of each predicate that the attribute is under, and whether it must hold or must not.
fn predicates(attribute: &Meta) -> impl Iterator<Item = (String, bool)> {
    attribute.predicates.iter().map(|predicate| {
        let (tokens, must_hold) = match &flatten(predicate.clone())[..] {
            [not, TokenTree::Group(inner)] if is_word(not, "not") => (inner.stream(), false),
            _ => (predicate.clone(), true),
        };
        (normalised(tokens).to_string(), must_hold)
    })
}

pub fn has_factors(attribute: &Meta) -> bool {
    attribute.arguments().into_iter().any(|tree| is_word(&tree, "factors"))
}

fn has_uses(attribute: &Meta) -> bool {
    attribute.arguments().into_iter().any(|tree| is_word(&tree, "uses"))
}

/// Whether the item is a function with the word `pick` in its body.
fn mentions_pick(item: &[TokenTree]) -> bool {
    let [head @ .., TokenTree::Group(body)] = item else { return false };
    head.iter().any(|tree| is_word(tree, "fn"))
        && descendants(body.stream()).any(|tree| is_word(&tree, "pick"))
}

/// Whether the attribute's arguments alone suggest that it is `#[covering_test]`.
pub fn has_our_arguments(attribute: &Meta) -> bool {
    attribute.arguments().into_iter().any(|tree| is_word(&tree, "factors") || is_punct(&tree, '$'))
}

/// Whether the item is a function with `#[values]` or `#[case]` on a parameter.
fn has_marked_parameter(item: &[TokenTree]) -> bool {
    let is_marked = |list: &TokenTree| {
        let TokenTree::Group(list) = list else { return false };
        let trees = flatten(list.stream());
        (0..trees.len()).any(|at| {
            let (marks, _) = attributes::split_outer(&trees[at..]);
            attributes::has(&marks, "values") || attributes::has(&marks, "case")
        })
    };
    let after_keyword = item.iter().skip_while(|tree| !is_word(tree, "fn"));
    after_keyword.filter(|tree| is_group(tree, Delimiter::Parenthesis)).any(is_marked)
}

fn without_body(item: &[TokenTree]) -> Vec<TokenTree> {
    let mut item = item.to_vec();
    if let Some(last) = item.last_mut()
        && let TokenTree::Group(body) = last
    {
        *last = refilled(body, TokenStream::new());
    }
    item
}
