//! A result as one HTML page that needs no script and no other file.
//!
//! Everything is built with `maud`, which escapes all text that is spliced in; only the style sheet goes round that.
//! A saved result may have been edited, so no index in it is trusted, and no number in it sizes a loop.

mod bench;
#[cfg(feature = "cli")]
mod buffer;
#[cfg(feature = "cli")]
mod comparison;
mod draw;
mod experiment;
mod page;
mod replications;
mod run;
mod study;
#[cfg(test)]
mod tests;
mod values;

/// A result that [`html`] can draw and [`json`](super::json()) can save. Only this crate's result types implement it.
pub trait Report: sealed::Page + serde::Serialize {}

mod sealed {
    pub trait Page {
        #[doc(hidden)]
        fn page(&self) -> String;
    }
}

/// Draws the result of a run or of a study as one self-contained HTML page.
///
/// ```no_run
/// # let result = nullcube::result::RunResult::default();
/// std::fs::write("report.html", nullcube::report::html(&result))?;
/// # Ok::<(), std::io::Error>(())
/// ```
pub fn html(result: &impl Report) -> String {
    result.page()
}
