//! LPs of several types in one model.

use super::{Class, Context, Process};
use std::{any::Any, fmt};

trait AnyProcess: Process + Any {}

impl<P: Process> AnyProcess for P {}

/// An LP of any type that handles messages of type `M`.
///
/// It costs a call through a pointer for each event. [`typed_model!`](crate::typed_model) avoids that, gives each type
/// a message type of its own, and can be saved with serde.
pub struct Mixed<M>(Box<dyn AnyProcess<Message = M>>);

impl<M: Send + 'static> Mixed<M> {
    /// Wraps `process`.
    pub fn new(process: impl Process<Message = M>) -> Mixed<M> {
        Mixed(Box::new(process))
    }

    /// The LP inside, if it is a `P`.
    pub fn get<P: Process<Message = M>>(&self) -> Option<&P> {
        (&*self.0 as &dyn Any).downcast_ref()
    }

    /// The LP inside, to be changed, if it is a `P`.
    pub fn get_mut<P: Process<Message = M>>(&mut self) -> Option<&mut P> {
        (&mut *self.0 as &mut dyn Any).downcast_mut()
    }
}

impl<M> fmt::Debug for Mixed<M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Mixed").finish_non_exhaustive()
    }
}

impl<M: Send + 'static> Process for Mixed<M> {
    type Message = M;

    fn start(&mut self, cx: &mut Context<'_, M>) {
        self.0.start(cx);
    }

    fn handle(&mut self, message: M, cx: &mut Context<'_, M>) {
        self.0.handle(message, cx);
    }

    fn class(&self, message: &M) -> Class {
        self.0.class(message)
    }

    fn size(&self, message: &M) -> usize {
        self.0.size(message)
    }

    fn describe(&self, message: &M) -> Option<String> {
        self.0.describe(message)
    }
}
