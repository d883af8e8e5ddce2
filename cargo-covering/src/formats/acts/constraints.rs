//! The grammar of constraints. From the loosest: `=>`, `||`, `&&`, `!`, comparisons, `+ -`, `* / %`.
//!
//! All group to the left, even `=>`, as in NIST's own parser. A constraint ends with its line,
//! unless a bracket is open or an operator carries it on.

use ca_spec::model::{Expr, Number, Operator, Relation, Term};

use super::lexer::Token;
use super::operand::{Operand, OperandReader};
use super::parameters::Parameters;
use crate::formats::draft::{Draft, LineMessage, check_nesting};

/// Generated models put brackets around each `||` of a long clause, so this is generous.
const MAX_NESTING: usize = 400;

#[derive(Clone, Copy)]
enum Infix {
    Implies,
    Or,
    And,
    Compare(Relation),
    Arithmetic(Operator),
}

impl Infix {
    /// The precedence of the operand of `!`. So `!a = b` is read as `!(a = b)`. Where `(!a) = b` is
    /// valid, it has the same result.
    const UNDER_NOT: u8 = 4;
    const UNDER_SIGN: u8 = u8::MAX;

    fn of(token: Token) -> Option<Self> {
        let Token::Symbol(symbol) = token else {
            return None;
        };
        let relation = Relation::ALL.into_iter().find(|it| it.symbol() == symbol);
        let operator = Operator::ALL.into_iter().find(|it| it.symbol() == symbol);
        match symbol {
            "=>" => Some(Self::Implies),
            "||" => Some(Self::Or),
            "&&" => Some(Self::And),
            "=" => Some(Self::Compare(Relation::Equal)),
            _ => relation.map(Self::Compare).or(operator.map(Self::Arithmetic)),
        }
    }

    fn precedence(self) -> u8 {
        match self {
            Self::Implies => 1,
            Self::Or => 2,
            Self::And => 3,
            Self::Compare(_) => Self::UNDER_NOT,
            Self::Arithmetic(operator) => Self::UNDER_NOT + operator.precedence(),
        }
    }
}

struct Parser<'a, 'd> {
    operands: OperandReader<'d>,
    tokens: &'a [(usize, Token<'a>)],
    open_brackets: usize,
    /// The number of `=>` in chains such as `a => b => c`. Each nests one level deeper, as brackets do.
    chained: usize,
}

pub fn read(
    draft: &mut Draft,
    parameters: &Parameters,
    tokens: &[(usize, Token)],
) -> Result<(), LineMessage> {
    let operands = OperandReader { draft, parameters, line: 0 };
    let mut parser = Parser { operands, tokens, open_brackets: 0, chained: 0 };
    while let Some(&(start, _)) = parser.tokens.first() {
        let expr = parser.constraint().map_err(|cause| (parser.operands.line, cause))?;
        parser.operands.draft.require(start, expr)?;
    }
    Ok(())
}

impl<'a> Parser<'a, '_> {
    fn next(&mut self) -> Option<Token<'a>> {
        let (&(line, token), rest) = self.tokens.split_first()?;
        (self.operands.line, self.tokens) = (line, rest);
        Some(token)
    }

    fn constraint(&mut self) -> Result<Expr, String> {
        self.chained = 0;
        let operand = self.expression(0, 0)?;
        match self.tokens.first() {
            Some(&(line, token)) if line == self.operands.line => {
                Err(unexpected("an operator such as `&&`, or the end of the line", Some(token)))
            }
            _ => self.operands.condition(operand),
        }
    }

    /// The operator that comes next. A sign at the start of a line starts a new constraint.
    fn peek_infix(&self) -> Option<Infix> {
        let &(line, token) = self.tokens.first()?;
        let is_sign = matches!(token, Token::Symbol("-" | "+"));
        let starts_constraint = is_sign && line != self.operands.line && self.open_brackets == 0;
        if starts_constraint { None } else { Infix::of(token) }
    }

    /// Operands joined by operators of at least this precedence.
    fn expression(&mut self, least: u8, depth: usize) -> Result<Operand<'a>, String> {
        let mut left = self.operand(depth)?;
        let mut previous = None;
        while let Some(infix) = self.peek_infix().filter(|infix| infix.precedence() >= least) {
            self.next();
            match (previous.replace(infix), infix) {
                (Some(Infix::Compare(_)), Infix::Compare(_)) => {
                    return Err("comparisons cannot be chained; join them with `&&`".to_owned());
                }
                (Some(Infix::Implies), Infix::Implies) => {
                    self.chained += 1;
                    let message = "`a => b => c` is read as ACTS does, as `(a => b) => c`";
                    self.operands.draft.warn(self.operands.line, message);
                }
                _ => {}
            }
            let right = self.expression(infix.precedence() + 1, depth + 1)?;
            left = self.join(left, infix, right)?;
        }
        Ok(left)
    }

    fn operand(&mut self, depth: usize) -> Result<Operand<'a>, String> {
        check_nesting(depth + self.chained, MAX_NESTING)?;
        match self.next() {
            Some(Token::Word(word)) => Ok(Operand::Word(word)),
            Some(Token::Quoted(text)) => Ok(Operand::Quoted(text)),
            Some(Token::Symbol("(")) => {
                self.open_brackets += 1;
                let (line, inner) = (self.operands.line, self.expression(0, depth + 1)?);
                self.open_brackets -= 1;
                if self.next() != Some(Token::Symbol(")")) {
                    self.operands.line = line;
                    return Err("a closing `)` or an operator is missing".to_owned());
                }
                Ok(inner)
            }
            Some(Token::Symbol("!")) => {
                let inner = self.expression(Infix::UNDER_NOT, depth + 1)?;
                Ok(Operand::Condition(!self.operands.condition(inner)?))
            }
            Some(Token::Symbol(sign @ ("-" | "+"))) => {
                let inner = self.expression(Infix::UNDER_SIGN, depth + 1)?;
                self.signed(sign == "-", inner)
            }
            other => Err(unexpected("a parameter, a value or `(`", other)),
        }
    }

    fn signed(&self, is_negative: bool, operand: Operand) -> Result<Operand<'a>, String> {
        Ok(Operand::Number(match self.operands.number(operand)? {
            term if !is_negative => term,
            Term::Number(Number::Int(int)) => Term::Number(Number::Int(-int)),
            term => chain(Term::Number(Number::Int(0)), Operator::Subtract, term),
        }))
    }

    fn join(&mut self, left: Operand, infix: Infix, right: Operand) -> Result<Operand<'a>, String> {
        let operands = &mut self.operands;
        let (left, right) = match infix {
            Infix::Compare(relation) => {
                return operands.compare(left, relation, right).map(Operand::Condition);
            }
            Infix::Arithmetic(operator) => {
                let term = chain(operands.number(left)?, operator, operands.number(right)?);
                return Ok(Operand::Number(term));
            }
            _ => (operands.condition(left)?, operands.condition(right)?),
        };
        Ok(Operand::Condition(match (infix, left) {
            (Infix::And, Expr::All(terms)) => Expr::All(with_last(terms, right)),
            (Infix::Or, Expr::Any(terms)) => Expr::Any(with_last(terms, right)),
            (Infix::And, left) => Expr::All(vec![left, right]),
            (Infix::Or, left) => Expr::Any(vec![left, right]),
            (_, left) => Expr::If(left.into(), right.into(), None),
        }))
    }
}

fn chain(left: Term, operator: Operator, right: Term) -> Term {
    match left {
        Term::Chain(first, rest) => Term::Chain(first, with_last(rest, (operator, right))),
        other => Term::Chain(other.into(), vec![(operator, right)]),
    }
}

fn with_last<T>(mut list: Vec<T>, last: T) -> Vec<T> {
    list.push(last);
    list
}

fn unexpected(expected: &str, found: Option<Token>) -> String {
    let found = found.map_or("the end of the section".to_owned(), |token| token.to_string());
    format!("expected {expected}, found {found}")
}
