//! What an expression in the body is, as a function of the row.
//!
//! A term has no variables: each is replaced by what it holds. Whatever the tokens do not show, such
//! as the result of a call, is [`Kind::Unknown`].

use std::ops::RangeInclusive;
use std::rc::Rc;

use crate::model::{Number, NumberType, Operator, Relation};

/// A larger term is taken to be unknown, which bounds the time that it takes to evaluate.
const MAX_SIZE: usize = 4096;

/// So is a deeper one, which bounds the stack.
const MAX_DEPTH: usize = 128;

#[derive(Clone)]
pub(super) struct Term(Rc<Node>);

struct Node {
    kind: Kind,
    /// The most nodes that evaluating it in one row can visit.
    size: usize,
    depth: usize,
    reads_factor: bool,
    has_choice: bool,
    borrows_mutably: bool,
}

pub(super) enum Kind {
    Unknown,
    Bool(bool),
    /// A number or a `char`, and its type if that is known.
    Number(Number, Option<NumberType>),
    /// The `MIN` or `MAX` of `usize` or `isize`, with 64 bits and with 32.
    PointerLimit(Number, Number),
    /// A string or a byte string.
    Text(Vec<u8>),
    Composite(Composite),
    /// A pick or a parameter.
    Factor(FactorId, Vec<FactorValue>),
    /// Whether the factor has this level.
    HasLevel(FactorId, usize),
    /// Whether the build has this `cfg` predicate.
    Cfg(String),
    Not(Term),
    All(Vec<Term>),
    Any(Vec<Term>),
    /// A result of `&&` or `||` that was kept in a variable.
    KeptLogic(Term),
    /// A condition, the value if it holds, and the value if it does not.
    If(Term, Term, Term),
    Compare(Term, Relation, Term),
    /// A `test` of whether `factor` is the value or matches the pattern that is written as `text`.
    Against {
        factor: Term,
        text: String,
        test: Term,
    },
    /// Whether the value has this constructor.
    IsVariant(Term, Constructor),
    /// Whether the value is an array of such a length.
    HasLength(Term, RangeInclusive<usize>),
    Part(Term, Position),
    /// A struct, after this field of it has been given this value.
    WithField(Term, String, Term),
    Negative(Term),
    Arithmetic(Term, Operator, Term),
    Power(Term, Term),
    Cast(Term, NumberType),
    Length(Term),
    /// Whether an `Option` or a `Result` is `Some` or `Ok`.
    HasContent(Term),
    /// The same `Some` or `Ok`, around other content.
    WithContent(Term, Term),
    /// The value, if its type is the language's own, `Option` or `Result`.
    IfStandard(Term),
    /// The value, if it is a string.
    IfText(Term),
    /// `&mut value`.
    MutableBorrow(Term),
    /// The value, if this statement about the code is true.
    Guessed(Term, &'static str),
}

#[derive(Clone, Copy)]
pub(super) struct FactorId {
    /// Its position in a row.
    pub at: usize,
    /// The number of its values.
    pub levels: usize,
}

pub(super) struct FactorValue {
    pub term: Term,
    /// Its source, without any label.
    pub text: String,
}

/// A tuple, an array, a struct, a variant or a constant.
pub(super) struct Composite {
    /// `None` for a tuple or an array.
    pub constructor: Option<Constructor>,
    pub parts: Vec<Term>,
    /// The name of each part, if they stand in braces.
    pub fields: Vec<String>,
}

#[derive(Clone)]
pub(super) struct Constructor {
    /// The last segment of its path.
    pub name: String,
    /// The segment before that, if there is one.
    pub owner: Option<String>,
    /// Whether it is written as a constant is. It may then be equal to a value of another name.
    pub is_constant: bool,
}

/// Where a part stands in a composite.
#[derive(Clone)]
pub(super) enum Position {
    FromStart(usize),
    FromEnd(usize),
    Field(String),
}

impl Term {
    pub fn new(kind: Kind) -> Self {
        let is_factor = matches!(kind, Kind::Factor(..));
        let (mut size, mut depth) = (1, 1);
        let mut reads_factor = is_factor;
        let mut has_choice = matches!(kind, Kind::If(..) | Kind::KeptLogic(_));
        let mut borrows_mutably = matches!(kind, Kind::MutableBorrow(_));
        for Self(operand) in kind.operands() {
            // A row has only one of a factor's values.
            size = if is_factor { size.max(operand.size) } else { size + operand.size };
            depth = depth.max(operand.depth + 1);
            reads_factor |= operand.reads_factor;
            has_choice |= operand.has_choice;
            borrows_mutably |= operand.borrows_mutably;
        }
        if size > MAX_SIZE || depth > MAX_DEPTH {
            return Self::unknown();
        }
        Self(Rc::new(Node { kind, size, depth, reads_factor, has_choice, borrows_mutably }))
    }

    pub fn unknown() -> Self {
        Self::new(Kind::Unknown)
    }

    pub fn constant(holds: bool) -> Self {
        Self::new(Kind::Bool(holds))
    }

    pub fn integer(integer: i128) -> Self {
        Self::new(Kind::Number(Number::Int(integer), None))
    }

    /// A tuple or an array.
    pub fn sequence(parts: Vec<Self>) -> Self {
        Self::new(Kind::Composite(Composite { constructor: None, parts, fields: Vec::new() }))
    }

    /// A variant such as `Some(content)` or `None`.
    pub fn variant(name: &str, parts: Vec<Self>) -> Self {
        let constructor = Some(Constructor::variant(name));
        Self::new(Kind::Composite(Composite { constructor, parts, fields: Vec::new() }))
    }

    pub fn choice(condition: Self, then: Self, otherwise: Self) -> Self {
        Self::new(Kind::If(condition, then, otherwise))
    }

    pub fn compare(self, relation: Relation, other: Self) -> Self {
        Self::new(Kind::Compare(self, relation, other))
    }

    pub fn negated(&self) -> Self {
        match self.kind() {
            Kind::Not(inner) => inner.clone(),
            _ => Self::new(Kind::Not(self.clone())),
        }
    }

    pub fn part(&self, position: Position) -> Self {
        match self.kind() {
            Kind::Composite(composite) => composite.part(&position),
            Kind::WithField(earlier, name, value) => match &position {
                Position::Field(wanted) if wanted == name => value.clone(),
                _ => earlier.part(position),
            },
            _ => Self::new(Kind::Part(self.clone(), position)),
        }
    }

    /// `test`, which compares this term with the value or pattern that is written as `text`.
    pub fn against(&self, text: String, test: Self) -> Self {
        match self.kind() {
            Kind::Factor(..) => Self::new(Kind::Against { factor: self.clone(), text, test }),
            _ => test,
        }
    }

    /// What a variable or a field holds once it is given this value. Through a mutable reference, the
    /// value can change unseen.
    pub fn stored(&self) -> Self {
        match self.kind() {
            _ if self.0.borrows_mutably => Self::unknown(),
            Kind::All(_) | Kind::Any(_) => Self::new(Kind::KeptLogic(self.clone())),
            _ => self.clone(),
        }
    }

    pub fn kind(&self) -> &Kind {
        &self.0.kind
    }

    pub fn reads_factor(&self) -> bool {
        self.0.reads_factor
    }

    /// Whether it has a value that was chosen by a branch, which may hold picks of its own.
    pub fn has_choice(&self) -> bool {
        self.0.has_choice
    }
}

impl Kind {
    fn operands(&self) -> Vec<&Term> {
        match self {
            Self::Unknown
            | Self::Bool(_)
            | Self::Number(..)
            | Self::PointerLimit(..)
            | Self::Text(_)
            | Self::HasLevel(..)
            | Self::Cfg(_) => Vec::new(),
            Self::Not(only)
            | Self::KeptLogic(only)
            | Self::IsVariant(only, _)
            | Self::HasLength(only, _)
            | Self::Part(only, _)
            | Self::Negative(only)
            | Self::Cast(only, _)
            | Self::Length(only)
            | Self::HasContent(only)
            | Self::IfStandard(only)
            | Self::IfText(only)
            | Self::MutableBorrow(only)
            | Self::Guessed(only, _) => vec![only],
            Self::Compare(left, _, right)
            | Self::Arithmetic(left, _, right)
            | Self::Power(left, right)
            | Self::WithContent(left, right)
            | Self::WithField(left, _, right)
            | Self::Against { factor: left, test: right, .. } => vec![left, right],
            Self::If(condition, then, otherwise) => vec![condition, then, otherwise],
            Self::All(terms)
            | Self::Any(terms)
            | Self::Composite(Composite { parts: terms, .. }) => terms.iter().collect(),
            Self::Factor(_, values) => {
                let mut terms = Vec::new();
                for value in values {
                    terms.push(&value.term);
                }
                terms
            }
        }
    }
}

impl Composite {
    pub fn part(&self, position: &Position) -> Term {
        let at = match position {
            Position::Field(name) => self.fields.iter().position(|field| field == name),
            _ if !self.fields.is_empty() => None,
            Position::FromStart(at) => Some(*at),
            Position::FromEnd(distance) => self.parts.len().checked_sub(distance + 1),
        };
        match at {
            Some(at) if at < self.parts.len() => self.parts[at].clone(),
            _ => Term::unknown(),
        }
    }

    /// Whether it is `Some` or `Ok`, if it is an `Option` or a `Result`.
    pub fn has_content(&self) -> Option<bool> {
        let constructor = self.constructor.as_ref()?;
        // `Compression::None` is no `Option`.
        if !matches!(constructor.owner.as_deref(), None | Some("Option" | "Result")) {
            return None;
        }
        match constructor.name.as_str() {
            "Some" | "Ok" => Some(true),
            "None" | "Err" => Some(false),
            _ => None,
        }
    }
}

impl Constructor {
    pub fn variant(name: &str) -> Self {
        Self { name: name.to_owned(), owner: None, is_constant: false }
    }
}
