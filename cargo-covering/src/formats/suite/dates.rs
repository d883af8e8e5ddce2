//! Dates and times as spreadsheets respell them: in any order, with any separator.

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];
const WEEKDAYS: [&str; 7] =
    ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];

/// Words in a date that do not change its meaning.
const FILLERS: [&str; 12] = ["t", "st", "nd", "rd", "th", "of", "年", "月", "日", "년", "월", "일"];

/// Where a date has its day, month and year.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Order {
    Ymd,
    Dmy,
    Mdy,
}

/// One way to read a text as a date, a time of day, or both.
#[derive(Clone, Copy, Debug)]
pub struct DateTime {
    /// A year below 100 is one of any century.
    date: Option<[u32; 3]>,
    second: u32,
    pub order: Order,
}

impl DateTime {
    pub fn is_same_as(&self, other: &Self) -> bool {
        let same_date = match (self.date, other.date) {
            (Some([a, own @ ..]), Some([b, theirs @ ..])) => {
                own == theirs && (a == b || a.min(b) == a.max(b) % 100)
            }
            (own, theirs) => own == theirs,
        };
        same_date && self.second == other.second
    }

    /// The number that a spreadsheet stores for a whole day: the days since 30 December 1899.
    pub fn serial(&self) -> Option<u32> {
        let [year, month, day] = self.date.filter(|date| date[0] > 1900 && self.second == 0)?;
        // In a year that starts with March, the leap day comes last.
        let days = |year: u32, month: u32, day: u32| {
            let (year, month) = if month > 2 { (year, month - 3) } else { (year - 1, month + 9) };
            year * 365 + year / 4 - year / 100 + year / 400 + (153 * month + 2) / 5 + day
        };
        Some(days(year, month, day) - days(1899, 12, 30))
    }
}

/// Like [`readings`], for a model's value. There `1.2.10` or `1-2-10` is more likely a version.
pub fn readings_of_value(text: &str) -> Vec<DateTime> {
    let is_marked = text.contains(|c: char| c == '/' || c.is_alphabetic());
    let is_plain = |it: &DateTime| it.date.is_none_or(|[year, ..]| year > 99 || is_marked);
    let has_parts = !text.bytes().all(|byte| byte.is_ascii_digit());
    readings(text).into_iter().filter(|date_time| has_parts && is_plain(date_time)).collect()
}

/// The order of a model's value, if it is a date that can only be day first, or only month first.
pub fn plain_order(text: &str) -> Option<Order> {
    match readings_of_value(text)[..] {
        [only] if only.order != Order::Ymd => Some(only.order),
        _ => None,
    }
}

/// Each date or time that `text` could be.
pub fn readings(text: &str) -> Vec<DateTime> {
    let text = text.to_lowercase();
    let (date, second) = match text.split_once(':') {
        Some((before, _)) => {
            let date = before.trim_end_matches(|c: char| c.is_ascii_digit());
            (date, time_of_day(&text[date.len()..]))
        }
        None => (text.as_str(), Some(0)),
    };
    let Some(second) = second else {
        return Vec::new();
    };
    if date.is_empty() && !text.is_empty() {
        return vec![DateTime { date: None, second, order: Order::Ymd }];
    }
    let parts = match parts(date)[..] {
        [year, month, day] => [year, month, day],
        [digits] if digits.len() == 8 && digits.is_ascii() => {
            [&digits[..4], &digits[4..6], &digits[6..]]
        }
        _ => return Vec::new(),
    };
    let read = |order, positions: [usize; 3]| {
        Some(DateTime { date: Some(calendar_date(positions.map(|at| parts[at]))?), second, order })
    };
    // Hardly anyone writes the day between the year and the month.
    let mut year_first = read(Order::Ymd, [0, 1, 2]);
    if year_first.is_none() && parts[0].len() == 4 {
        year_first = read(Order::Ymd, [0, 2, 1]);
    }
    let readings = [year_first, read(Order::Dmy, [2, 1, 0]), read(Order::Mdy, [2, 0, 1])];
    readings.into_iter().flatten().collect()
}

/// The runs of digits and of letters, without fillers and weekdays.
fn parts(date: &str) -> Vec<&str> {
    let mut parts = Vec::new();
    for mut word in date.split(|c: char| !c.is_alphanumeric()) {
        while let Some(first) = word.chars().next() {
            let end = word.find(|c: char| c.is_ascii_digit() != first.is_ascii_digit());
            let (part, rest) = word.split_at(end.unwrap_or(word.len()));
            if !FILLERS.contains(&part) && position_by_name(&WEEKDAYS, part).is_none() {
                parts.push(part);
            }
            word = rest;
        }
    }
    parts
}

/// From 1. A name may be cut to three letters.
fn position_by_name(names: &[&str], word: &str) -> Option<u32> {
    (1..).zip(names).find(|(_, name)| word.len() >= 3 && name.starts_with(word)).map(|(at, _)| at)
}

fn calendar_date([year, month, day]: [&str; 3]) -> Option<[u32; 3]> {
    let short = |part: &str, most| {
        part.parse().ok().filter(|number| part.len() <= 2 && (1..=most).contains(number))
    };
    let year =
        year.parse().ok().filter(|&number| year.len() == 2 || (1000..=9999).contains(&number));
    Some([year?, short(month, 12).or_else(|| position_by_name(&MONTHS, month))?, short(day, 31)?])
}

/// The seconds since midnight of `9:05`, `21:05:00` or `9:05 pm`.
fn time_of_day(text: &str) -> Option<u32> {
    let clock = text.trim_end_matches(|c: char| c.is_ascii_alphabetic());
    let fields: Vec<&str> = clock.trim_end().split(':').collect();
    let sixtieths = |field: &str| field.parse().ok().filter(|&n: &u32| field.len() == 2 && n < 60);
    let (hour, minute, second) = match fields[..] {
        [hour, minute] => (hour, sixtieths(minute)?, 0),
        [hour, minute, second] => (hour, sixtieths(minute)?, sixtieths(second)?),
        _ => return None,
    };
    let hour = match (hour.parse::<u32>().ok()?, &text[clock.len()..]) {
        (hour @ 0..24, "" | "z") => hour,
        (hour @ 1..=12, "am") => hour % 12,
        (hour @ 1..=12, "pm") => hour % 12 + 12,
        _ => return None,
    };
    Some((hour * 60 + minute) * 60 + second)
}
