//! Attributes as tokens, including those inside `cfg_attr`.

use proc_macro2::{Delimiter, Group, Span, TokenStream, TokenTree};

use super::tokens::{MAX_NESTING, flatten, is_punct, is_word, refilled, split_path, string_value};

/// One attribute.
#[derive(Clone)]
pub struct Meta {
    /// At least one segment.
    pub path: Vec<String>,
    /// The predicates of the `cfg_attr`s around it. `test` is left out, as it holds in every test
    /// build.
    pub predicates: Vec<TokenStream>,
    /// The `#` and the brackets that it stands in, perhaps with others.
    hash: TokenTree,
    brackets: Group,
    /// The path and what follows it.
    trees: Vec<TokenTree>,
    path_length: usize,
}

impl Meta {
    /// The attributes that `#[..]` may stand for, in order.
    pub fn all(hash: &TokenTree, brackets: &Group) -> Vec<Self> {
        let mut all = Vec::new();
        let mut waiting = vec![(flatten(brackets.stream()), Vec::new())];
        while let Some((trees, mut predicates)) = waiting.pop() {
            let (path, rest) = split_path(&trees);
            match rest {
                [TokenTree::Group(list)] if path == ["cfg_attr"] => {
                    let list = Vec::from_iter(list.stream());
                    let mut items = list
                        .split(|tree| is_punct(tree, ','))
                        .map(|item| TokenStream::from_iter(item.to_vec()));
                    predicates.extend(items.next().filter(|predicate| !is_test(predicate)));
                    waiting.extend(items.rev().map(|item| (flatten(item), predicates.clone())));
                }
                _ if path.is_empty() => {}
                _ => all.push(Self {
                    path,
                    predicates,
                    hash: hash.clone(),
                    brackets: brackets.clone(),
                    path_length: trees.len() - rest.len(),
                    trees,
                }),
            }
        }
        all
    }

    /// The attributes nested in its arguments, at any depth, such as `inner(..)` in
    /// `#[test_log::test(inner(..))]`.
    pub fn wrapped(&self) -> impl Iterator<Item = Self> + use<> {
        let inner = |outer: &Self| {
            let [TokenTree::Group(arguments)] = &outer.trees[outer.path_length..] else {
                return None;
            };
            let trees = flatten(arguments.stream());
            let (path, rest) = split_path(&trees);
            let path_length = trees.len() - rest.len();
            let is_attribute = !path.is_empty() && matches!(rest, [] | [TokenTree::Group(_)]);
            is_attribute.then(|| Self { path, path_length, trees, ..outer.clone() })
        };
        std::iter::successors(inner(self), inner).take(MAX_NESTING)
    }

    /// The last segment of its path.
    pub fn name(&self) -> &str {
        &self.path[self.path.len() - 1]
    }

    /// The span of the `#`.
    pub fn span(&self) -> Span {
        self.hash.span()
    }

    /// The span of its name, which tells apart the attributes in one `cfg_attr`.
    pub fn name_span(&self) -> Span {
        self.trees[self.path_length - 1].span()
    }

    /// What is between its parentheses.
    pub fn arguments(&self) -> TokenStream {
        match &self.trees[self.path_length..] {
            [TokenTree::Group(arguments)] => arguments.stream(),
            other => other.iter().cloned().collect(),
        }
    }

    /// The attribute written out by itself, as it is once the compiler has applied `cfg_attr`.
    pub fn applied(&self) -> [TokenTree; 2] {
        [self.hash.clone(), refilled(&self.brackets, self.trees.iter().cloned().collect())]
    }

    /// The value of `path = ".."`.
    pub fn module_path(&self) -> Option<String> {
        match &self.trees[..] {
            [_, equals, value] if self.path == ["path"] && is_punct(equals, '=') => {
                string_value(value)
            }
            _ => None,
        }
    }

    /// Whether it makes its item, or its module's file, depend on the configuration of a test build.
    pub fn is_condition(&self) -> bool {
        self.path == ["cfg"] && !is_test(&self.arguments())
            || self.path == ["path"] && !self.predicates.is_empty()
    }
}

/// Whether any of the attributes has this name.
pub fn has(attributes: &[Meta], name: &str) -> bool {
    attributes.iter().any(|attribute| attribute.name() == name)
}

/// Splits the outer attributes from the start of `trees`.
pub fn split_outer(mut trees: &[TokenTree]) -> (Vec<Meta>, &[TokenTree]) {
    let mut attributes = Vec::new();
    while let [hash, TokenTree::Group(brackets), rest @ ..] = trees
        && is_punct(hash, '#')
        && brackets.delimiter() == Delimiter::Bracket
    {
        attributes.extend(Meta::all(hash, brackets));
        trees = rest;
    }
    (attributes, trees)
}

/// Splits the inner attributes, `#![..]`, from the start of `trees`.
pub fn split_inner(mut trees: &[TokenTree]) -> (Vec<Meta>, &[TokenTree]) {
    let mut attributes = Vec::new();
    while let [hash, bang, TokenTree::Group(brackets), rest @ ..] = trees
        && is_punct(hash, '#')
        && is_punct(bang, '!')
    {
        attributes.extend(Meta::all(hash, brackets));
        trees = rest;
    }
    (attributes, trees)
}

fn is_test(predicate: &TokenStream) -> bool {
    matches!(&flatten(predicate.clone())[..], [only] if is_word(only, "test"))
}
