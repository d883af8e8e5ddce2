//! rstest_reuse's templates. `#[apply(name)]` on a function stands for the attributes of the
//! `#[template]` of that name, and for those on its parameters.

use proc_macro2::{Delimiter, TokenStream, TokenTree};

use super::candidate::Candidate;
use crate::workspace::source::attributes::{self, Meta};
use crate::workspace::source::tokens::{
    angle_change, flatten, is_group, is_punct, is_word, name_of, refilled, split_path,
};

/// One parameter of a function.
struct Parameter<'t> {
    attributes: Vec<Meta>,
    /// What follows them.
    rest: &'t [TokenTree],
}

impl Candidate {
    /// Whether its function is a template, and so no test.
    pub fn is_template(&self) -> bool {
        attributes::has(&self.others, "template")
    }

    /// The name of the template that it applies, if it is an `#[apply(..)]`.
    pub fn applied_name(&self) -> Option<String> {
        let arguments = flatten(self.attribute.arguments());
        let (mut path, rest) = split_path(&arguments);
        path.pop().filter(|_| self.attribute.name() == "apply" && rest.is_empty())
    }

    /// What the function under this `#[apply(..)]` becomes with `template`.
    pub fn with_template(&self, template: &Self) -> Self {
        let is_for_template = |it: &&Meta| ["template", "export", "hidden"].contains(&it.name());
        let others = template.others.iter().filter(|it| !is_for_template(it)).chain(&self.others);
        let mut function = self.function.clone();
        if let (Some(own), Some(given)) = (list_in(&function), list_in(&template.function))
            && let (TokenTree::Group(list), TokenTree::Group(given)) =
                (&function[own], &template.function[given])
        {
            let (own_trees, given_trees) = (flatten(list.stream()), flatten(given.stream()));
            let given = Vec::from_iter(parameters(&given_trees));
            let merged = parameters(&own_trees).flat_map(|parameter| parameter.merged(&given));
            function[own] = refilled(list, merged.collect());
        }
        let attribute = template.attribute.clone();
        Self { attribute, others: others.cloned().collect(), function, ..self.clone() }
    }
}

/// The position of a function's list of parameters.
fn list_in(function: &[TokenTree]) -> Option<usize> {
    let (mut angles, keyword) = (0, function.iter().position(|tree| is_word(tree, "fn"))?);
    (keyword + 1..function.len()).find(|&at| {
        angles += angle_change(function, at);
        angles == 0 && is_group(&function[at], Delimiter::Parenthesis)
    })
}

/// The parameters in a list, each with its comma.
fn parameters(list: &[TokenTree]) -> impl Iterator<Item = Parameter<'_>> {
    let (mut angles, mut at) = (0, 0);
    let ends_parameter = move |tree: &TokenTree| {
        (angles, at) = (angles + angle_change(list, at), at + 1);
        angles == 0 && is_punct(tree, ',')
    };
    list.split_inclusive(ends_parameter).map(|trees| {
        let (attributes, rest) = attributes::split_outer(trees);
        Parameter { attributes, rest }
    })
}

impl Parameter<'_> {
    fn name(&self) -> Option<String> {
        match self.rest.iter().find(|tree| !is_word(tree, "mut") && !is_word(tree, "ref"))? {
            TokenTree::Ident(name) => Some(name_of(name)),
            _ => None,
        }
    }

    /// With the attributes of the template's parameter of the same name, or of the name in its `#[from]`.
    fn merged(mut self, given: &[Parameter<'_>]) -> TokenStream {
        let find = |name: String| {
            let named = |name: &str| given.iter().find(|it| it.name().as_deref() == Some(name));
            named(&name).or_else(|| named(name.strip_prefix('_')?))
        };
        let from = self.attributes.iter().find(|it| it.name() == "from");
        let renamed = from.and_then(|from| find(from.arguments().to_string()));
        if let Some(source) = renamed.or_else(|| find(self.name()?)) {
            let has_values =
                ["case", "values"].iter().any(|it| attributes::has(&source.attributes, it));
            self.attributes.retain(|it| !(it.name() == "from" && renamed.is_some() && has_values));
            self.attributes.extend(source.attributes.iter().cloned());
        }
        self.attributes.iter().flat_map(Meta::applied).chain(self.rest.iter().cloned()).collect()
    }
}
