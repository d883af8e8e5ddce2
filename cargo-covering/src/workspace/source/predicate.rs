//! The predicate of a `cfg`.

use std::collections::{BTreeSet, HashMap};

use proc_macro2::{TokenStream, TokenTree};

use super::tokens::{MAX_NESTING, flatten, is_punct, name_of, string_value};

/// The predicates that the `cfg_aliases!` of a build script gives names to.
pub type Aliases = HashMap<String, Cfg>;

/// Predicates that must all hold.
pub type Conditions = BTreeSet<Cfg>;

/// Such as `all(unix, feature = "std")`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Cfg {
    Feature(String),
    /// Any other option, as text: `unix`, `test` or `target_os="linux"`.
    Other(String),
    Not(Box<Cfg>),
    All(Vec<Cfg>),
    Any(Vec<Cfg>),
}

impl Cfg {
    pub(super) fn parse(tokens: TokenStream) -> Self {
        let mut list = parse_list(tokens, MAX_NESTING);
        if list.len() == 1 { list.remove(0) } else { Self::All(list) }
    }

    /// This predicate with each alias replaced by what it stands for.
    pub(super) fn without_aliases(&self, aliases: &Aliases) -> Self {
        let each = |list: &[Self]| list.iter().map(|it| it.without_aliases(aliases)).collect();
        match self {
            Self::Feature(_) => self.clone(),
            Self::Other(name) => aliases.get(name).unwrap_or(self).clone(),
            Self::Not(inner) => Self::Not(Box::new(inner.without_aliases(aliases))),
            Self::All(list) => Self::All(each(list)),
            Self::Any(list) => Self::Any(each(list)),
        }
    }

    pub fn has_feature(&self) -> bool {
        self.has(&|option| matches!(option, Self::Feature(_)))
    }

    /// Whether any of the options in it is wanted.
    pub fn has(&self, is_wanted: &impl Fn(&Self) -> bool) -> bool {
        match self {
            Self::Feature(_) | Self::Other(_) => is_wanted(self),
            Self::Not(inner) => inner.has(is_wanted),
            Self::All(list) | Self::Any(list) => list.iter().any(|it| it.has(is_wanted)),
        }
    }
}

fn parse_list(tokens: TokenStream, depth: usize) -> Vec<Cfg> {
    let trees = flatten(tokens);
    let items = trees.split(|tree| is_punct(tree, ',')).filter(|item| !item.is_empty());
    items.map(|item| parse_one(item, depth).unwrap_or(Cfg::Other("?".into()))).collect()
}

/// `None` for what the compiler would not take either.
fn parse_one(trees: &[TokenTree], depth: usize) -> Option<Cfg> {
    let [TokenTree::Ident(name), rest @ ..] = trees else { return None };
    let name = name_of(name);
    match (name.as_str(), rest) {
        ("true", []) => Some(Cfg::All(Vec::new())),
        ("false", []) => Some(Cfg::Any(Vec::new())),
        (_, []) => Some(Cfg::Other(name)),
        ("feature", [_, value]) => string_value(value).map(Cfg::Feature),
        (_, [_, value]) => Some(Cfg::Other(format!("{name}={value}"))),
        (_, [TokenTree::Group(list)]) => {
            let list = parse_list(list.stream(), depth.checked_sub(1)?);
            match name.as_str() {
                "all" => Some(Cfg::All(list)),
                "any" => Some(Cfg::Any(list)),
                "not" => Some(Cfg::Not(Box::new(list.into_iter().next()?))),
                _ => None,
            }
        }
        _ => None,
    }
}
