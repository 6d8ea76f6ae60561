//! The page of a search for the smallest buffer.

use super::{
    Report,
    draw::{Axis, Mark, Plot, Unit, WIDE, Xy, colour, fitted},
    page::{self, Tone},
    sealed::Page,
    study,
};
use crate::{
    host::Clock,
    report::{format, study::buffer},
    result::{BufferResult, BufferSize, Times},
};
use maud::{Markup, html};

/// More than a search can try.
const MOST_SIZES: usize = 128;

impl Report for BufferResult {}

impl Page for BufferResult {
    fn page(&self) -> String {
        let table = buffer::table(self);
        let title = format!("The share of {}s that hang", buffer::run(self));
        let body = html! {
            (page::notices(Tone::Bad, self.error.as_deref()))
            (page::tiles(&Vec::from_iter(
                self.smallest.map(|size| ("smallest buffer".to_owned(), format::count(size as u64)))
            )))
            (page::notices(Tone::Warning, buffer::advice(self).iter().map(String::as_str)))
            (page::section(&title, "Each step to the right doubles the buffer.", fitted(WIDE, |width| shares(self, width))))
            (page::section("Every size that was tried", "", page::table(&table.header, &table.rows)))
        };
        let times = if self.clock == Clock::Virtual { Times::Virtual } else { Times::Real };
        let about = format!("{} · {}", buffer::machine(self), buffer::finding(self));
        page::document(&self.name, &study::badges(self.outcome, times), &about, body)
    }
}

fn shares(result: &BufferResult, width: f64) -> Markup {
    let sizes = &result.sizes[..result.sizes.len().min(MOST_SIZES)];
    let point = |size: &BufferSize| ((size.buffer.max(1) as f64).log2(), buffer::share(size));
    let points: Vec<Xy> = sizes.iter().map(point).collect();
    let doublings = points.iter().map(|point| point.0).fold(1.0, f64::max).ceil().min(63.0);
    let powers = (0..=doublings as u32).step_by((doublings * 80.0 / width).ceil() as usize);
    let ticks = powers.map(|power| (f64::from(power), format::count(1 << power))).collect();
    let plot = Plot::new(width, 200.0, Axis::labelled(0.0, doublings, ticks), Axis::up_to([1.0], 5, Unit::Share));
    let marks = html! {
        (plot.line(&points, Mark::Solid, colour::BLUE))
        @for (size, &point) in sizes.iter().zip(&points) {
            @let title = format!("{} slots: {} of {} hung", format::count(size.buffer as u64), size.hung, size.runs);
            (plot.estimate(point, None, if size.hung > 0 { colour::RED } else { colour::BLUE }, &title))
        }
    };
    plot.draw("slots in each pool", "hung", marks)
}
