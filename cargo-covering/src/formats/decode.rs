//! Reads a text file however it was saved. Every model and suite comes in through here.

use std::borrow::Cow;
use std::fs::File;
use std::io::Read;
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

use crate::report::shell;

/// The code pages of Windows, most common first. Nothing in a file says which one it uses.
const CODE_PAGES: [&str; 11] = [
    "windows-1252",
    "shift_jis",
    "gbk",
    "euc-kr",
    "big5",
    "windows-1250",
    "windows-1251",
    "windows-1253",
    "windows-1254",
    "windows-1257",
    "macintosh",
];

/// How files start that are often passed by mistake, and what to say of them.
const NOT_TEXT: [(&[u8], &str); 5] = [
    (b"PK\x03\x04", "a zip file, such as a workbook; save it as CSV"),
    (b"\xd0\xcf\x11\xe0", "an Office file, such as a workbook; save it as CSV"),
    (b"\x1f\x8b", "compressed; unpack it first"),
    (b"\xff\xfe\0\0", "in UTF-32; save it as UTF-8"),
    (b"\0\0\xfe\xff", "in UTF-32; save it as UTF-8"),
];

/// What a file is read for, which decides how large it may be.
#[derive(Clone, Copy)]
pub enum Purpose {
    Model,
    Suite,
}

impl Purpose {
    /// Its name, and its limit in MiB. A model takes about a hundred times its size in memory, and
    /// a suite up to three times.
    fn limit(self) -> (&'static str, u64) {
        match self {
            Self::Model => ("model", 32),
            Self::Suite => ("suite", 1024),
        }
    }
}

/// A file's text, with `\n` at the end of each line.
pub struct TextFile {
    /// For messages.
    pub name: String,
    content: Content,
}

enum Content {
    Text(String),
    /// Bytes in an unknown code page.
    Legacy(Vec<u8>),
}

impl TextFile {
    /// Reads `path`, or standard input for `-`. `fallback` is for a file that is not Unicode.
    pub fn read(
        path: &Path,
        purpose: Purpose,
        fallback: Option<&'static Encoding>,
    ) -> Result<Self> {
        let is_stdin = path == Path::new("-");
        let name = if is_stdin { "<stdin>".to_owned() } else { path.display().to_string() };
        let (noun, mebibytes) = purpose.limit();
        let bytes = if is_stdin {
            read_at_most(std::io::stdin(), 0, mebibytes << 20)
        } else {
            File::open(path)
                .and_then(|file| read_at_most(&file, file.metadata()?.len(), mebibytes << 20))
        };
        let Some(bytes) = bytes.with_context(|| format!("cannot read {name}"))? else {
            bail!("{name} is too large: the limit for a {noun} is {mebibytes} MiB");
        };
        Self::new(name, bytes, fallback)
    }

    pub fn new(name: String, bytes: Vec<u8>, fallback: Option<&'static Encoding>) -> Result<Self> {
        if let Some((_, kind)) = NOT_TEXT.iter().find(|(start, _)| bytes.starts_with(start)) {
            bail!("{name} is {kind}");
        }
        let needs_declaration = fallback.is_none() && str::from_utf8(&bytes).is_err();
        let declared = if needs_declaration { declared_encoding(&bytes) } else { None };
        let Some(encoding) = declared.or_else(|| unicode_encoding(&bytes)).or(fallback) else {
            ensure!(!bytes.contains(&0), "{name} is not a text file");
            return Ok(Self { name, content: Content::Legacy(bytes) });
        };
        if let Some(asked) = fallback.filter(|&asked| asked != encoding)
            && !bytes.is_ascii()
            && Encoding::for_bom(&bytes).is_none()
        {
            shell::warning(format_args!(
                "{name} is read as {}, which it seems to be, and not as {}",
                encoding.name(),
                asked.name()
            ));
        }
        // A suite can be large, so valid UTF-8 is not copied.
        let (text, is_malformed) = match encoding {
            _ if encoding != UTF_8 => decode(&bytes, encoding),
            _ => String::from_utf8(bytes)
                .map_or_else(|error| decode(error.as_bytes(), UTF_8), |text| (tidy(text), false)),
        };
        if let Some(at) = text.find(|c| c == '\0' || is_malformed && c == '\u{fffd}') {
            let line = text[..at].matches('\n').count() + 1;
            bail!("{name}:{line}: this is not text in {}; save the file as UTF-8", encoding.name());
        }
        Ok(Self { name, content: Content::Text(text) })
    }

    pub fn of_text(name: &str, text: &str) -> Self {
        Self { name: name.to_owned(), content: Content::Text(text.to_owned()) }
    }

    /// The text, in which only the ASCII can be trusted if the code page is unknown.
    pub fn rough_text(&self) -> Cow<'_, str> {
        match &self.content {
            Content::Text(text) => text.into(),
            Content::Legacy(bytes) => decode(bytes, UTF_8).0.into(),
        }
    }

    /// The text. If the code page is unknown, any line that is not ASCII is an error, unless it
    /// `is_ignored`, as a comment is.
    pub fn text(&self, is_ignored: impl Fn(&str) -> bool) -> Result<Cow<'_, str>> {
        let text = self.rough_text();
        if let Content::Legacy(_) = self.content
            && let Some(line) = text.lines().position(|line| !line.is_ascii() && !is_ignored(line))
        {
            bail!(
                "{}:{}: the file is not UTF-8, and this line differs between code pages; \
                 save it as UTF-8, or pass `--encoding windows-1252`, `--encoding shift_jis` or another",
                self.name,
                line + 1
            );
        }
        Ok(text)
    }

    /// The code pages that the file may be in, or just `None` if there is no doubt.
    pub fn guesses(&self) -> Vec<Option<&'static Encoding>> {
        match self.content {
            Content::Text(_) => vec![None],
            Content::Legacy(_) => {
                CODE_PAGES.map(|name| Encoding::for_label(name.as_bytes())).into()
            }
        }
    }

    /// The text under one of the [`guesses`](Self::guesses), unless the bytes rule that out.
    pub fn text_in(&self, guess: Option<&'static Encoding>) -> Option<Cow<'_, str>> {
        match &self.content {
            Content::Text(text) => Some(text.into()),
            Content::Legacy(bytes) => {
                let (text, is_malformed) = decode(bytes, guess?);
                (!is_malformed).then_some(text.into())
            }
        }
    }
}

/// All of `source`, unless it has more than `limit` bytes. A pipe has a stated `size` of 0.
fn read_at_most(source: impl Read, size: u64, limit: u64) -> std::io::Result<Option<Vec<u8>>> {
    if size > limit {
        return Ok(None);
    }
    let mut bytes = Vec::with_capacity(size as usize);
    source.take(limit + 1).read_to_end(&mut bytes)?;
    Ok((bytes.len() as u64 <= limit).then_some(bytes))
}

/// The text, and whether any bytes had to be replaced.
fn decode(bytes: &[u8], encoding: &'static Encoding) -> (String, bool) {
    let mut decoder = encoding.new_decoder();
    // In pieces, since decoding at once would take room for the worst case: three bytes for each.
    let (mut text, mut piece) = (String::new(), String::with_capacity(1 << 16));
    let (mut rest, mut is_malformed) = (bytes, false);
    loop {
        piece.clear();
        let (state, read, replaced) = decoder.decode_to_string(rest, &mut piece, true);
        text.push_str(&piece);
        (rest, is_malformed) = (&rest[read..], is_malformed || replaced);
        if state == encoding_rs::CoderResult::InputEmpty {
            return (tidy(text), is_malformed);
        }
    }
}

/// Makes every line end `\n`, and removes byte-order marks and the end-of-file mark of DOS.
fn tidy(mut text: String) -> String {
    text.truncate(text.trim_end_matches('\u{1a}').len());
    text.drain(..text.len() - text.trim_start_matches('\u{feff}').len());
    if !text.contains('\r') {
        return text;
    }
    let (mut bytes, mut read, mut written) = (text.into_bytes(), 0, 0);
    while read < bytes.len() {
        let (byte, length) = match bytes[read..] {
            [b'\r', b'\r', b'\n', ..] => (b'\n', 3),
            [b'\r', b'\n', ..] => (b'\n', 2),
            [b'\r', ..] => (b'\n', 1),
            _ => (bytes[read], 1),
        };
        bytes[written] = byte;
        (read, written) = (read + length, written + 1);
    }
    bytes.truncate(written);
    String::from_utf8(bytes).expect("only ASCII was changed")
}

/// The encoding that the first line of an XML file names, unless it is one of Unicode.
fn declared_encoding(bytes: &[u8]) -> Option<&'static Encoding> {
    let declaration = bytes.strip_prefix(b"<?xml")?.split(|&byte| byte == b'>').next()?;
    let (_, value) = str::from_utf8(declaration).ok()?.split_once("encoding")?;
    let encoding = Encoding::for_label_no_replacement(value.split(['"', '\'']).nth(1)?.as_bytes())?;
    (encoding.output_encoding() != UTF_8).then_some(encoding)
}

fn unicode_encoding(bytes: &[u8]) -> Option<&'static Encoding> {
    // Without a mark, UTF-16 shows by the zero bytes in its separators and line ends.
    let zeros =
        |parity: usize| bytes.iter().skip(parity).step_by(2).filter(|&&byte| byte == 0).count();
    match Encoding::for_bom(bytes) {
        Some((encoding, _)) => Some(encoding),
        None if (zeros(0) + zeros(1)) * 20 > bytes.len() => {
            Some(if zeros(1) >= zeros(0) { UTF_16LE } else { UTF_16BE })
        }
        // Text in a code page seldom forms valid UTF-8 sequences. So a file with many of those and
        // a few invalid bytes is taken to be damaged UTF-8.
        None => {
            let stray = bytes.utf8_chunks().filter(|chunk| !chunk.invalid().is_empty()).count();
            let sound = bytes
                .utf8_chunks()
                .flat_map(|chunk| chunk.valid().chars())
                .filter(|c| !c.is_ascii())
                .count();
            (stray * 3 <= sound).then_some(UTF_8)
        }
    }
}
