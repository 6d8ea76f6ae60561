//! Random walkers on a scale-free graph, which grows by preferential attachment (Barabási and Albert, 1999).

use crate::UNIT;
use nullcube::{Context, LpId, Model, Process, Time, rand::RngExt, seeded_stream};

/// Each new page links to and from this many earlier ones.
const ATTACHMENTS: u32 = 4;

#[derive(Default)]
pub struct Page {
    neighbours: Vec<LpId>,
    visits: u64,
}

impl Process for Page {
    type Message = ();

    fn start(&mut self, cx: &mut Context<'_, ()>) {
        self.handle((), cx);
    }

    fn handle(&mut self, (): (), cx: &mut Context<'_, ()>) {
        self.visits += 1;
        let (choice, delay) =
            (cx.random().random_range(0..self.neighbours.len()), cx.random().random_range(UNIT..2 * UNIT));
        cx.send(self.neighbours[choice], Time(delay), ());
    }
}

/// The hubs come first, and there are eight links for each page.
pub fn model(pages: u32) -> Model<Page> {
    let (mut model, mut rng) = (Model::new(), seeded_stream(1, "links"));
    // Each page is here once for each of its neighbours.
    let mut ends = vec![model.add(Page::default())];
    for _ in 1..pages {
        let (new, earlier) = (model.add(Page::default()), ends.len());
        for _ in 0..ATTACHMENTS {
            let old = ends[rng.random_range(0..earlier)];
            for (from, to) in [(new, old), (old, new)] {
                model[from].neighbours.push(to);
                model.link(from, to, Time(UNIT));
                ends.push(from);
            }
        }
    }
    model
}
