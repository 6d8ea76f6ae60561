//! Finding what a user's word means, or what it was meant to be, and showing it safely.

/// Whether `letter` could garble a terminal or a log: by moving the cursor, ending the line or turning the text round.
pub(crate) fn is_unprintable(letter: char) -> bool {
    letter.is_control() || matches!(letter, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// `text` with an escape, such as `\n` or `\u{1b}`, for each letter that [is unprintable](is_unprintable).
pub(crate) fn one_line(text: &str) -> String {
    let mut line = String::with_capacity(text.len());
    for letter in text.chars() {
        if is_unprintable(letter) { line.extend(letter.escape_default()) } else { line.push(letter) }
    }
    line
}

/// The known word that `word` is most likely a slip for, if any is close.
pub fn suggest<S: AsRef<str>>(word: &str, known: impl IntoIterator<Item = S>) -> Option<S> {
    let word = word.to_lowercase();
    let scored = known.into_iter().map(|name| (strsim::jaro_winkler(&word, &name.as_ref().to_lowercase()), name));
    scored.filter(|(score, _)| *score > 0.75).max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, name)| name)
}

/// The remedy for an unknown word: a close one, or else `otherwise`.
pub fn suggest_or(
    word: &str,
    known: impl IntoIterator<Item = impl AsRef<str>>,
    otherwise: impl Into<String>,
) -> String {
    suggest(word, known).map_or_else(|| otherwise.into(), |close| format!("did you mean `{}`?", close.as_ref()))
}

/// The remedy for an unknown word: a close one, or else a list to choose from.
pub fn choose<'a>(word: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    let known: Vec<&str> = known.into_iter().collect();
    let otherwise = match &known[..known.len().min(60)] {
        [] => "there is none to choose from, so remove it".to_owned(),
        some => format!("choose among {}", some.join(", ")),
    };
    suggest_or(word, known, otherwise)
}

/// Which element of a list `word` means: the one of that name, or else the one at that index.
pub(crate) fn name_or_index<'a>(
    word: &str,
    mut names: impl ExactSizeIterator<Item = Option<&'a str>>,
) -> Option<usize> {
    let index = word.parse().ok().filter(|&index| index < names.len());
    names.position(|name| name == Some(word)).or(index)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_that_is_a_number_goes_before_the_index() {
        let find = |word| name_or_index(word, [Some("1"), Some("x"), None].into_iter());
        assert_eq!(["1", "x", "2", "3"].map(find), [Some(0), Some(1), Some(2), None]);
    }
}
