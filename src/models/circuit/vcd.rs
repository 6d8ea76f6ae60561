//! Waveforms as a value change dump (IEEE 1364), with one of the model's time units drawn as a nanosecond.

use crate::{Scale, Time, input::is_unprintable};
use std::{
    collections::HashSet,
    io::{self, Write},
};

/// A name, and each value with the time from which it holds. The first is for time zero.
type Wave<'a> = (&'a str, &'a [(Time, bool)]);

pub(super) fn dump(waves: &[Wave<'_>], end: Time, scale: Scale) -> Vec<u8> {
    let mut bytes = Vec::new();
    write(&mut bytes, waves, end, scale).expect("writing to memory cannot fail");
    bytes
}

fn write(out: &mut impl Write, waves: &[Wave<'_>], end: Time, scale: Scale) -> io::Result<()> {
    let mut changes = Vec::new();
    for (wave, (_, values)) in waves.iter().enumerate() {
        let reached = values.iter().take_while(|&&(time, _)| time <= end);
        changes.extend(reached.map(|&(time, high)| (time, wave, u8::from(high))));
    }
    changes.sort_unstable();

    // Viewers step by the timescale, so it is the coarsest that shows every change at its own time.
    let stamp = |time: Time, steps: f64| (scale.units(time) * steps).round();
    let exact = |steps: f64| changes.iter().all(|&(time, ..)| scale.time(stamp(time, steps) / steps) == time);
    let (unit, steps) = [("ns", 1.0), ("ps", 1e3)].into_iter().find(|&(_, steps)| exact(steps)).unwrap_or(("fs", 1e6));

    let codes: Vec<String> = (0..waves.len()).map(code).collect();
    writeln!(out, "$timescale 1{unit} $end\n$scope module circuit $end")?;
    let mut taken: HashSet<String> = waves.iter().map(|&(name, _)| name.to_owned()).collect();
    for (&(name, _), code) in waves.iter().zip(&codes) {
        let mut word = as_word(name);
        while word != name && !taken.insert(word.clone()) {
            word.push('_');
        }
        writeln!(out, "$var wire 1 {code} {word} $end")?;
    }
    writeln!(out, "$upscope $end\n$enddefinitions $end")?;
    for moment in changes.chunk_by(|a, b| a.0 == b.0) {
        writeln!(out, "#{}", stamp(moment[0].0, steps))?;
        moment.iter().try_for_each(|&(_, wave, value)| writeln!(out, "{value}{}", codes[wave]))?;
    }
    writeln!(out, "#{}", stamp(end, steps))
}

/// `name` as one word that no reader takes for a keyword, all of which start with `$`.
fn as_word(name: &str) -> String {
    let word =
        name.replace(|letter: char| letter.is_whitespace() || is_unprintable(letter), "_").replace("$end", "_end");
    word.strip_prefix('$').map_or(word.clone(), |rest| format!("_{rest}"))
}

/// A short identifier: the wave's number in base 26.
fn code(wave: usize) -> String {
    let digits = std::iter::successors(Some(wave), |rest| (*rest >= 26).then_some(rest / 26));
    digits.map(|rest| char::from(b'a' + (rest % 26) as u8)).collect()
}
