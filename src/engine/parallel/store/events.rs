//! A list of events, whose type of message only its makers and its users know.

use crate::{
    engine::parallel::control::Contribution,
    lp::{Event, LpId},
};
use std::any::Any;

/// Is shown an event's header, and the whole event.
pub type Visit<'a> = dyn FnMut(Event<()>, &dyn Any) + 'a;

/// The default is empty, and owns no memory.
#[derive(Default)]
pub struct Events(Option<Box<dyn List>>);

trait List: Any + Send {
    fn len(&self) -> usize;
    fn capacity(&self) -> usize;
    fn bytes(&self) -> usize;
    fn get(&self, position: usize) -> (Event<()>, &dyn Any);
    fn move_last(&mut self, count: usize, to: &mut Events);
    fn hand_over(&mut self, receivers: &[LpId], contribution: &mut Contribution<'_>);
}

impl<M: Send + 'static> List for Vec<Event<M>> {
    fn len(&self) -> usize {
        self.len()
    }

    fn capacity(&self) -> usize {
        self.capacity()
    }

    fn bytes(&self) -> usize {
        size_of_val(&self[..])
    }

    fn get(&self, position: usize) -> (Event<()>, &dyn Any) {
        (self[position].header(), &self[position])
    }

    fn move_last(&mut self, count: usize, to: &mut Events) {
        let first = self.len() - count;
        to.typed().extend(self.drain(first..));
    }

    fn hand_over(&mut self, receivers: &[LpId], contribution: &mut Contribution<'_>) {
        while let Some(event) = self.pop() {
            contribution.add_event(receivers[event.to as usize], event);
        }
    }
}

impl Events {
    /// The list itself. All events of a run have one type of message, which `M` must be.
    #[inline]
    pub fn typed<M: Send + 'static>(&mut self) -> &mut Vec<Event<M>> {
        let list: &mut dyn Any = &mut **self.0.get_or_insert_with(|| Box::new(Vec::<Event<M>>::new()));
        list.downcast_mut().expect("a run has one type of message")
    }

    pub fn len(&self) -> usize {
        self.0.as_ref().map_or(0, |list| list.len())
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// How many events it has memory for.
    pub fn capacity(&self) -> usize {
        self.0.as_ref().map_or(0, |list| list.capacity())
    }

    pub fn bytes(&self) -> usize {
        self.0.as_ref().map_or(0, |list| list.bytes())
    }

    pub fn header(&self, position: usize) -> Event<()> {
        self.0.as_ref().expect("the list has an event at that position").get(position).0
    }

    pub fn visit(&self, visit: &mut Visit<'_>) {
        for (header, event) in self.0.iter().flat_map(|list| (0..list.len()).map(|position| list.get(position))) {
            visit(header, event);
        }
    }

    /// Moves its last `count` events to the end of another list.
    pub fn move_last(&mut self, count: usize, to: &mut Events) {
        self.0.iter_mut().for_each(|list| list.move_last(count, to));
    }

    /// Leaves the events in a hand-over. They are addressed by their indices among `receivers`.
    pub fn hand_over(mut self, receivers: &[LpId], contribution: &mut Contribution<'_>) {
        self.0.iter_mut().for_each(|list| list.hand_over(receivers, contribution));
    }
}
