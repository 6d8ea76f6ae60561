//! A square of the torus, which introduces the hosts in it to those nearby.

use super::world::{Listing, Message, Notice, World};
use crate::{Context, Shared};
use serde::{Deserialize, Serialize};
use std::mem;

#[derive(Serialize, Deserialize)]
pub(crate) struct Cell {
    world: Shared<World>,
    announced: Vec<Listing>,
}

impl Cell {
    pub(super) fn new(world: Shared<World>) -> Cell {
        Cell { world, announced: Vec::new() }
    }

    /// All announcements for one lease arrive at the same time, so the first can set the timer.
    pub(super) fn list(&mut self, listing: Listing, cx: &mut Context<'_, Message>) {
        if self.announced.is_empty() {
            cx.schedule(self.world.step, Message::Bare);
        }
        self.announced.push(listing);
    }

    pub(super) fn publish(&mut self, cx: &mut Context<'_, Message>) {
        let roster = Shared::new(mem::take(&mut self.announced));
        let here = cx.id();
        for listing in roster.iter().filter(|listing| self.world.cell_at(listing.anchor) == here) {
            cx.send(listing.host, self.world.step, Message::Notice(Box::new(Notice::Roster(roster.clone()))));
        }
    }
}
