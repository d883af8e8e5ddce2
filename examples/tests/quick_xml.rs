//! What `quick-xml` writes, it must read back. docs/tutorial.md builds this test step by step.

use ca_macros::covering_test;
use quick_xml::se::{EmptyElementHandling, QuoteLevel, Serializer, TextFormat};
use serde::{Deserialize, Serialize};

#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct Note {
    #[serde(rename = "@title")]
    title: String,
    text: String,
}

#[covering_test(t = 3, known_failures = [text == "a\rb" && text_format == CData])]
fn round_trip() -> Result<(), Box<dyn std::error::Error>> {
    let note = Note {
        title: pick!("plain", "", "'a' \"b\"", "a < b & c").to_owned(),
        text: pick!("plain", "", "a < b & c", "]]>", "a\nb", "a\rb").to_owned(),
    };

    let mut xml = String::new();
    let mut serializer = Serializer::new(&mut xml);
    serializer.text_format(pick!(TextFormat::Text, TextFormat::CData));
    serializer.set_quote_level(pick!(QuoteLevel::Partial, QuoteLevel::Full, QuoteLevel::Minimal));
    serializer.empty_element_handling(pick!(
        EmptyElementHandling::SelfClosed,
        EmptyElementHandling::SelfClosedWithSpace,
        EmptyElementHandling::Expanded,
    ));
    if pick!(indented: bool) {
        serializer.indent(pick!(indent_char: ' ', '\t'), pick!(indent_size: 2, 0));
    }
    note.serialize(serializer)?;

    assert_eq!(quick_xml::de::from_str::<Note>(&xml)?, note);
    Ok(())
}
