//! The way in which a row fails.

/// How `unwrap` starts its message. What follows is the error, which says more than the place.
const UNWRAPPED_ERROR: &str = "called `Result::unwrap()` on an `Err` value";

/// What tells two failures apart. Those of different kinds are never reported as one defect.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Kind {
    place: String,
    /// The outline of an error's text. It is empty for other failures.
    text: String,
}

impl Kind {
    /// A kind that is known by a name alone, such as "timed out".
    pub fn named(name: &str) -> Self {
        Self { place: name.to_owned(), text: String::new() }
    }

    /// A panic. An assertion's message differs from row to row, so only its place counts.
    pub fn of_panic(place: &str, message: &str) -> Self {
        if message.starts_with(UNWRAPPED_ERROR) {
            Self::of_error(place, message)
        } else {
            Self::named(place)
        }
    }

    /// An error that the test has returned. Its `place` is empty if it is not known.
    pub fn of_error(place: &str, message: &str) -> Self {
        Self { place: place.to_owned(), text: outline(message) }
    }

    pub(super) fn place(&self) -> &str {
        &self.place
    }
}

/// The first line of `message`, with `#` for each number or list of numbers. Two errors that differ
/// only in a length or an offset say the same thing.
fn outline(message: &str) -> String {
    let mut outline = String::new();
    let mut is_in_name = false;
    for character in message.lines().next().unwrap_or_default().chars() {
        // The digits in `Utf8` and `Crc32` are part of a name.
        if character.is_ascii_digit() && !is_in_name {
            let before_list = outline.strip_suffix("#, ").or(outline.strip_suffix('#'));
            outline.truncate(before_list.map_or(outline.len(), str::len));
            outline.push('#');
        } else {
            is_in_name = character.is_alphanumeric() || character == '_';
            outline.push(character);
        }
    }
    outline
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn errors_are_of_one_kind_if_they_differ_only_in_numbers() {
        let kind = |message| Kind::of_error("", message);
        assert_eq!(kind("Short { got: 3, bytes: [1, 20] }"), kind("Short { got: 41, bytes: [7] }"));
        assert_ne!(kind("disk full"), kind("checksum mismatch"));
        assert_ne!(kind("BadCrc16"), kind("BadCrc32"));
    }

    #[test]
    fn panics_at_one_place_are_of_one_kind_unless_they_unwrap_different_errors() {
        let kind = |message: &str| Kind::of_panic("lib.rs:1:1", message);
        assert_eq!(kind("no cast to U8"), kind("no cast to Text"));
        let [full, gone] = ["Full", "Gone"].map(|it| kind(&format!("{UNWRAPPED_ERROR}: {it}")));
        assert_ne!(full, gone);
    }
}
