//! `Name (type) : a, [base choice], c ; invalid, invalid`.

use std::collections::{HashMap, HashSet};

use ca_spec::model::{Factor, Value};
use ca_spec::suggestion;

use crate::formats::draft::{Draft, Line, LineMessage};
use crate::formats::text::{LetterCase, unpadded};

#[derive(Clone, Copy, PartialEq)]
pub enum Type {
    Enum,
    Boolean,
    Int,
}

/// The parameters' names and types, in the order of the model's factors.
#[derive(Default)]
pub struct Parameters {
    pub types: Vec<Type>,
    names: Vec<String>,
    positions: HashMap<String, usize>,
    /// By folded name. `None` where two differ only by case, which ACTS allows.
    loose_positions: HashMap<String, Option<usize>>,
}

impl Parameters {
    pub fn read(draft: &mut Draft, lines: &[Line]) -> Result<Self, LineMessage> {
        let mut parameters = Self::default();
        for &line in lines {
            parameters.add_line(draft, line).map_err(|cause| (line.0, cause))?;
        }
        Ok(parameters)
    }

    /// Whether a parameter has this very name.
    pub fn has(&self, name: &str) -> bool {
        self.positions.contains_key(name)
    }

    /// The parameter of this name, in another letter case if that leaves no doubt.
    pub fn position(&self, name: &str) -> Result<usize, String> {
        let loosely = || *self.loose_positions.get(&LetterCase::Ignored.fold(name))?;
        self.positions.get(name).copied().or_else(loosely).ok_or_else(|| {
            let help = suggestion(name, self.names.iter().map(String::as_str));
            format!("unknown parameter `{name}`; {help}")
        })
    }

    fn add_line(&mut self, draft: &mut Draft, (number, line): Line) -> Result<(), String> {
        let (head, list) = line.split_once(':').ok_or(
            "expected a parameter such as `Size (int) : 10, 100`; start a comment with `--`",
        )?;
        let (name, declared) =
            match head.trim().strip_suffix(')').and_then(|it| it.rsplit_once('(')) {
                Some((name, word)) => (name.trim(), Some(Type::named(word.trim())?)),
                None => (head.trim(), None),
            };
        let listed = listed_values(draft, (number, unpadded(list)), name)?;
        self.add(draft, (number, name), declared, listed)
    }

    /// With no `declared` type, the values decide it.
    pub fn add(
        &mut self,
        draft: &mut Draft,
        (number, name): Line,
        declared: Option<Type>,
        listed: Vec<Value>,
    ) -> Result<(), String> {
        if name.is_empty() {
            return Err("a parameter needs a name".to_owned());
        }
        if name.contains(char::is_control) {
            return Err(format!("the name {name:?} has a control character"));
        }
        if self.has(name) {
            return Err(format!("parameter `{name}` is defined twice"));
        }
        let fits = |kind: &Type| listed.iter().all(|value| kind.spelling(&value.text).is_ok());
        let inferred = || [Type::Int, Type::Boolean].into_iter().find(fits).unwrap_or(Type::Enum);
        let kind = declared.unwrap_or_else(inferred);

        let (mut values, mut seen) = (Vec::new(), HashMap::new());
        for value in listed {
            let text = kind.spelling(&value.text).map_err(|cause| format!("`{name}` {cause}"))?;
            let key = if kind == Type::Boolean { text.to_lowercase() } else { text.clone() };
            match seen.insert(key, value.invalid) {
                None => values.push(Value { text, ..value }),
                Some(invalid) if invalid == value.invalid => {
                    draft.warn_of_repeat(number, name, &text);
                }
                Some(_) => return Err(format!("`{text}` is both a valid and an invalid value")),
            }
        }
        draft.add_factor(Factor { name: name.to_owned(), values })?;

        let position = self.types.len();
        self.positions.insert(name.to_owned(), position);
        let loose = self.loose_positions.entry(LetterCase::Ignored.fold(name));
        loose.and_modify(|taken| *taken = None).or_insert(Some(position));
        self.names.push(name.to_owned());
        self.types.push(kind);
        Ok(())
    }
}

/// The values as they are written. Those after a semicolon are invalid.
fn listed_values(
    draft: &mut Draft,
    (number, list): Line,
    name: &str,
) -> Result<Vec<Value>, String> {
    if list.contains(" --") {
        draft.warn(number, format!("`--` is part of a value of `{name}`; a comment needs a line"));
    }
    let (mut values, mut invalid, mut quoted, mut start) = (Vec::new(), false, false, 0);
    let mut is_unspaced = false;
    for (at, c) in list.char_indices().chain([(list.len(), '\n')]) {
        let text = || list[start..at].trim();
        match c {
            // A quote within a value, as in `15"`, opens nothing.
            '"' if quoted || text().is_empty() => quoted = !quoted,
            '\n' if quoted => return Err("a closing `\"` is missing".to_owned()),
            ';' if invalid && !quoted => {
                return Err("commas separate values, and one `;` starts the invalid ones".into());
            }
            ',' | ';' | '\n' if !quoted => {
                if !text().is_empty() {
                    values.push(Value { invalid, ..Value::new(bare(draft, number, text())) });
                } else if c == ',' {
                    return Err(format!("`{name}` has an empty value; write it as `\"\"`"));
                }
                is_unspaced |= c == ';'
                    && !(list[..at].ends_with([' ', '\t'])
                        && list[at + 1..].starts_with([' ', '\t']));
                (invalid, start) = (invalid || c == ';', at + 1);
            }
            _ => {}
        }
    }
    let kinds: HashSet<bool> = values.iter().map(|value| value.invalid).collect();
    if is_unspaced {
        draft.warn(number, format!(
            "the values of `{name}` after `;` are read as invalid; if that is meant, write ` ; ` with \
             spaces as ACTS does, and if not, put the value in double quotes"
        ));
    } else if values.len() == 2 && kinds.len() == 2 {
        draft.warn(number, format!("`{name}` has one valid value: the one after `;` is invalid"));
    }
    Ok(values)
}

/// Without its quotes, or the brackets of a base choice. Those matter only to ACTS's base-choice mode.
fn bare<'a>(draft: &mut Draft, line: usize, text: &'a str) -> &'a str {
    let within = |open, close| text.strip_prefix(open)?.strip_suffix(close);
    if let Some(inner) = within('[', ']') {
        draft.warn(line, format!("`{text}` is read as a base choice, whose value is `{inner}`"));
        return inner.trim();
    }
    within('"', '"').unwrap_or(text)
}

impl Type {
    fn named(word: &str) -> Result<Self, String> {
        match word.to_lowercase().as_str() {
            "enum" => Ok(Self::Enum),
            "boolean" | "bool" => Ok(Self::Boolean),
            "int" | "integer" | "number" => Ok(Self::Int),
            _ => Err(format!("unknown type `{word}`; expected `enum`, `boolean` or `int`")),
        }
    }

    /// How a value of this type is printed. The error follows the name of the parameter in a message.
    fn spelling(self, text: &str) -> Result<String, String> {
        match self {
            Self::Int => text
                .parse::<i64>()
                .map(|number| number.to_string())
                .map_err(|_| format!("is an `int`, and `{text}` is no integer of up to 64 bits")),
            Self::Boolean if truth(text).is_none() => {
                Err(format!("is a `boolean`, and `{text}` is neither `true` nor `false`"))
            }
            Self::Boolean | Self::Enum => Ok(text.to_owned()),
        }
    }
}

/// `true` or `false`, in any letter case.
pub fn truth(text: &str) -> Option<bool> {
    text.to_ascii_lowercase().parse().ok()
}
