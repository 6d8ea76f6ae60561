//! Standard output and error. Unlike `println!`, these never panic on a closed pipe or a full disk.

use super::Exit;
use crate::input::{HELP, one_line};
use std::{
    fmt::Display,
    io::{self, ErrorKind, Write},
};

/// Writes all of `bytes`. A reader that has left, as `head` does, has had all that it wanted.
pub(super) fn pour(mut stream: impl Write, bytes: &[u8]) -> io::Result<()> {
    match stream.write_all(bytes).and_then(|()| stream.flush()) {
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
        written => written,
    }
}

/// Writes to standard output, and says so if it cannot.
pub(super) fn print(text: impl AsRef<[u8]>) -> Exit {
    let Err(cause) = pour(io::stdout().lock(), text.as_ref()) else { return Exit::Done };
    error(format_args!("cannot write to standard output: {cause}"));
    Exit::Failed
}

/// Writes a line to standard error. Only a problem's remedy gets a second.
pub(super) fn note(message: impl Display) {
    note_lines(&Vec::from_iter(message.to_string().split(HELP).map(one_line)).join(HELP));
}

/// Writes a report, whose names are already escaped, to standard error.
pub(super) fn note_lines(text: &str) {
    // There is nowhere left to report a failure.
    let _ = writeln!(io::stderr(), "{text}");
}

pub(super) fn warn(message: impl Display) {
    note(format_args!("warning: {message}"));
}

pub(super) fn error(message: impl Display) {
    note(format_args!("error: {message}"));
}
