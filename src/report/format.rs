//! Numbers and names as reports show them.

pub(crate) use crate::input::one_line;
use crate::result::RunResult;

/// `1,234,567`.
pub(crate) fn count(number: u64) -> String {
    let digits = number.to_string();
    let mut text = String::new();
    for (index, digit) in digits.chars().enumerate() {
        if index > 0 && (digits.len() - index).is_multiple_of(3) {
            text.push(',');
        }
        text.push(digit);
    }
    text
}

/// `1 node`, `1,024 LPs`.
pub(crate) fn counted(number: u64, noun: &str) -> String {
    format!("{} {noun}{}", count(number), if number == 1 { "" } else { "s" })
}

/// A simulated time of `run`, with its unit if that has a name: `1,440 min`.
pub(crate) fn simulated(time: f64, run: &RunResult) -> String {
    run.time_unit.as_ref().map_or_else(|| number(time), |unit| format!("{} {}", number(time), one_line(unit)))
}

/// With `digits` significant digits, or all of its whole part: `0.0123`, `12.3`, `12,345`, `1.23e-7`.
pub(crate) fn significant(number: f64, digits: usize) -> String {
    let size = number.abs();
    if size == 0.0 || !size.is_finite() {
        return number.to_string();
    }
    let scientific = format!("{number:.*e}", digits.saturating_sub(1));
    // Taken after rounding, so that 9.996 counts as 10.0.
    let power: i32 = scientific.split_once('e').and_then(|(_, power)| power.parse().ok()).unwrap_or(0);
    match usize::try_from(digits as i32 - 1 - power) {
        _ if !(-4..15).contains(&power) => scientific,
        Ok(decimals @ 1..) => format!("{number:.decimals$}"),
        _ => format!("{}{}", if number < 0.0 { "-" } else { "" }, count(size.round() as u64)),
    }
}

/// Up to six significant digits, without trailing zeros: `0.25`, `1,000`, `3.14159`.
pub(crate) fn number(number: f64) -> String {
    let text = significant(number, 6);
    let (digits, power) = text.split_at(text.find('e').unwrap_or(text.len()));
    let digits = if digits.contains('.') { digits.trim_end_matches('0').trim_end_matches('.') } else { digits };
    let whole = digits.parse().ok().map(count);
    format!("{}{power}", whole.as_deref().unwrap_or(digits))
}

/// A wall-clock time in a unit that suits it: `325 us`, `9.30 ms`, `1.25 s`, `2 min 05 s`.
pub(crate) fn seconds(seconds: f64) -> String {
    let whole = seconds.round() as u64;
    match seconds.abs() {
        0.0 => "0 s".to_owned(),
        ..0.9995e-6 => format!("{} ns", significant(seconds * 1e9, 3)),
        ..0.9995e-3 => format!("{} us", significant(seconds * 1e6, 3)),
        ..0.9995 => format!("{} ms", significant(seconds * 1e3, 3)),
        120.0..7200.0 if seconds > 0.0 => format!("{} min {:02} s", whole / 60, whole % 60),
        7200.0.. if seconds > 0.0 => format!("{} h {:02} min", whole / 3600, whole / 60 % 60),
        _ => format!("{} s", significant(seconds, 3)),
    }
}

/// A large quantity with a metric prefix: `950`, `12.3 k`, `45.6 M`.
pub(crate) fn metric(number: f64) -> String {
    match [(1e9, " G"), (1e6, " M"), (1e3, " k")].into_iter().find(|(size, _)| number.abs() >= size * 0.9995) {
        Some((size, prefix)) => significant(number / size, 3) + prefix,
        None => significant(number, 3),
    }
}

/// A share of 1: `42%`, `3.8%`.
pub(crate) fn percent(share: f64) -> String {
    format!("{:.*}%", usize::from(share != 0.0 && share.abs() < 0.0995), share * 100.0)
}

/// The first `most` of `items` with commas between, and how many more there are.
pub(crate) fn some_of(items: impl IntoIterator<Item = impl ToString>, most: usize) -> String {
    let mut items = items.into_iter();
    let shown: Vec<String> = items.by_ref().take(most).map(|item| item.to_string()).collect();
    match items.count() {
        0 => shown.join(", "),
        more => format!("{} and {} more", shown.join(", "), count(more as u64)),
    }
}

/// `text` with escapes for the characters by which a name could garble a terminal. Line breaks are kept, so a name
/// that is not in a table or a paragraph must go through [`one_line`] first.
pub(crate) fn printable(text: &str) -> String {
    Vec::from_iter(text.split('\n').map(one_line)).join("\n")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_round_into_the_next_unit() {
        assert_eq!([0, 999, 1000, 1_234_567].map(count), ["0", "999", "1,000", "1,234,567"]);
        assert_eq!(
            [9.996, 0.012345, -12345.6, 1.234e-7].map(|x| significant(x, 3)),
            ["10.0", "0.0123", "-12,346", "1.23e-7"]
        );
        assert_eq!(
            [0.25, 1000.0, 1e-9, 2.5e20, 1.0 / 3.0].map(number),
            ["0.25", "1,000", "1e-9", "2.5e20", "0.333333"]
        );
        assert_eq!([325e-6, 0.9996, 125.0, 7300.0].map(seconds), ["325 us", "1.00 s", "2 min 05 s", "2 h 01 min"]);
        assert_eq!([950.0, 999_900.0, 45.6e6].map(metric), ["950", "1.00 M", "45.6 M"]);
        assert_eq!([0.0, 0.038, 0.42].map(percent), ["0%", "3.8%", "42%"]);
        assert_eq!(some_of(1..=5, 2), "1, 2 and 3 more");
    }
}
