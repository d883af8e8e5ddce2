//! `Name: a, b | alias, ~invalid, weighted (10), <Reused>`, or `Name,a,b`.

use std::collections::HashSet;

use ca_spec::model::{Factor, Value};

use super::fields::{split_fields, split_name, unquote};
use super::reader::Reader;
use crate::formats::draft::{Line, LineMessage, check_levels};
use crate::formats::text::LetterCase;

const PREFIX_HELP: &str =
    "if the first character is no mark, pass `--invalid-prefix none` or another prefix";

impl Reader<'_> {
    pub fn read_parameters(&mut self, lines: &[Line]) -> Result<(), LineMessage> {
        let all_have_colons = lines.iter().all(|(_, line)| line.contains(':'));
        let some_have_colons = lines.iter().any(|(_, line)| line.contains(": "));
        for &(number, line) in lines {
            // A spreadsheet that holds the whole line in one cell quotes it.
            let cell = unquote(line.trim_end_matches([',', ';', '\t']));
            split_name(cell.as_deref().unwrap_or(line), self.separator, all_have_colons)
                .and_then(|(name, values)| self.add_parameter(number, name, values))
                .map_err(|message| (number, message))?;
            if some_have_colons && !line.contains(':') {
                self.draft.warn(number, "this line has no `:`, and is read as a parameter; start a title or a comment with `#`");
            }
        }
        self.warn_of_dropped_values(lines);

        let results = &mut self.draft.file.results;
        if results.len() == lines.len()
            && let Some(&(line, _)) = lines.first()
        {
            results.clear();
            self.draft.warn(line, "every name starts with `$`, so none is read as a result");
        }
        Ok(())
    }

    fn add_parameter(&mut self, line: usize, name: &str, list: &str) -> Result<(), String> {
        // A spreadsheet that quotes a name quotes every field.
        let unquoted_name = unquote(name.trim());
        let name = unquoted_name.as_deref().unwrap_or(name).trim().to_owned();
        self.check_name(&name)?;
        let mut fields = split_fields(list, self.separator);
        if self.separator == ' ' {
            fields.retain(|field| !field.is_empty());
        }
        let fields = fields.into_iter().map(|field| {
            unquoted_name.as_ref().and_then(|_| unquote(field)).unwrap_or(field.to_owned())
        });
        let factor = Factor { values: self.values(line, &name, fields.collect())?, name };
        self.check_values(line, &factor)?;

        let position = self.lines.len();
        self.positions.insert(self.case().fold(&factor.name), position);
        if factor.name.starts_with('$') {
            self.draft.file.results.push(position);
        }
        self.lines.push(line);
        self.draft.add_factor(factor)
    }

    fn check_name(&self, name: &str) -> Result<(), String> {
        if name.is_empty() && !self.has_nameless_parameter {
            return Err("a parameter needs a name".to_owned());
        }
        if name.rsplit_once('@').is_some_and(|(_, order)| order.trim().parse::<u32>().is_ok()) {
            return Err("an order on one parameter is not supported; use a sub-model such as `{ A, B, C } @ 3`".to_owned());
        }
        if self.positions.contains_key(&self.case().fold(name)) {
            let help = match self.case() {
                LetterCase::Ignored => {
                    "; letter case makes no difference without `--case-sensitive`"
                }
                LetterCase::Sensitive => "",
            };
            return Err(format!("parameter `{name}` is defined twice{help}"));
        }
        Ok(())
    }

    fn values(
        &mut self,
        line: usize,
        name: &str,
        mut fields: Vec<String>,
    ) -> Result<Vec<Value>, String> {
        // Spreadsheets pad short rows with empty fields.
        let mut is_open_ended = false;
        while fields.pop_if(|field| field.is_empty()).is_some() {
            is_open_ended = true;
        }
        let (mut values, mut seen) = (Vec::new(), HashSet::new());
        for field in &fields {
            let own = match self.reused(line, field) {
                Some(other) => {
                    is_open_ended |= self.open_ended.contains(&other);
                    self.factor(other).values.clone()
                }
                None => vec![self.value(line, field)],
            };
            for value in own {
                let spelling = self.draft.file.spell(&value, 0).into_owned();
                if seen.contains(&spelling) {
                    self.draft.warn_of_repeat(line, name, &spelling);
                } else {
                    seen.insert(spelling);
                    values.push(value);
                }
            }
            check_levels(name, values.len())?;
        }
        if is_open_ended && !seen.contains("") {
            if self.compared_with_nothing.contains(&self.case().fold(name)) {
                values.push(Value::new(""));
            } else {
                self.open_ended.insert(self.lines.len());
            }
        }
        Ok(values)
    }

    /// The parameter that `<Name>` stands for.
    fn reused(&mut self, line: usize, field: &str) -> Option<usize> {
        let name = field.strip_prefix('<')?.strip_suffix('>')?;
        let position = self.positions.get(&self.case().fold(name)).copied();
        if position.is_none() {
            let message =
                format!("no earlier parameter is named `{name}`, so `{field}` is a plain value");
            self.draft.warn(line, message);
        }
        position
    }

    fn value(&mut self, line: usize, field: &str) -> Value {
        let weighted = field.strip_suffix(')').and_then(|rest| rest.rsplit_once('('));
        let weighted = weighted.and_then(|(text, weight)| {
            Some((text, weight.trim().parse().ok().filter(|&weight| weight > 0)?))
        });
        let (text, weight) =
            weighted.filter(|(text, _)| !text.trim().is_empty()).unwrap_or((field, 1));
        let unmarked = self.draft.file.invalid_prefix.and_then(|prefix| text.strip_prefix(prefix));
        let (text, invalid) = (unmarked.unwrap_or(text), unmarked.is_some());

        // PICT has no quoting, so quotes are part of a name unless they protect a separator.
        let is_separator = |c: char| c == self.separator || Some(c) == self.alias_separator;
        let name = |name: &str| {
            unquote(name).filter(|inner| inner.contains(is_separator)).unwrap_or(name.to_owned())
        };
        let names = self.alias_separator.map_or(vec![text.trim()], |mark| split_fields(text, mark));
        let aliases = names[1..].iter().copied().map(name).collect();
        let value = Value { aliases, invalid, weight, ..Value::new(name(names[0])) };

        if names.len() > 1 && names.contains(&"") {
            let message = format!(
                "`{field}` is split into aliases, of which one is empty; \
                 if it is one name, pass `--alias-separator none` or another character"
            );
            self.draft.warn(line, message);
        }
        if field.contains(" # ") {
            self.draft.warn(
                line,
                format!("`{field}` is read as one value; a comment needs a line of its own"),
            );
        }
        if invalid && (text.is_empty() || text.starts_with(['/', '\\'])) {
            self.draft.warn(line, format!("`{field}` is read as an invalid value; {PREFIX_HELP}"));
        }
        value
    }

    fn check_values(
        &mut self,
        line: usize,
        Factor { name, values }: &Factor,
    ) -> Result<(), String> {
        if !values.is_empty() && values.iter().all(|value| value.invalid) {
            return Err(format!("`{name}` has no valid values; {PREFIX_HELP}"));
        }
        if let [only] = &values[..]
            && self.is_separator_guessed
            && only.text.contains([';', '\t'])
        {
            let separator = self.separator;
            let message = format!(
                "`{name}` has just one value; in this file, {separator:?} separates values, \
                 unless `--separator` says otherwise"
            );
            self.draft.warn(line, message);
        }
        let mut taken = HashSet::new();
        for value in values {
            let spell = |turn| self.draft.file.spell(value, turn);
            let own: HashSet<_> = (0..=value.aliases.len()).map(spell).collect();
            if let Some(shared) = own.intersection(&taken).min() {
                return Err(format!(
                    "`{shared}` names two values of `{name}`; if no alias is meant, pass `--alias-separator none`"
                ));
            }
            taken.extend(own);
        }
        Ok(())
    }

    /// Warns of a trailing separator, which may be meant as an empty value, unless all lines are
    /// padded to one width as by a spreadsheet.
    fn warn_of_dropped_values(&mut self, lines: &[Line]) {
        let width = |(_, line): &Line| line.matches(self.separator).count();
        let is_padded = lines.iter().all(|line| width(line) == width(&lines[0]))
            && self.open_ended.len() < lines.len();
        if !is_padded && let Some(&at) = self.open_ended.iter().min() {
            let message = format!(
                "the empty value at the end of `{}` is dropped, as no constraint names it; \
                 to keep an empty value, put it first",
                self.factor(at).name
            );
            self.draft.warn(self.lines[at], message);
        }
    }
}
