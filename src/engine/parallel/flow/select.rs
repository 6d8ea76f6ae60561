//! Which flow control serves which lane.

use super::{FlowControl, ipsc::Ipsc, reserve::Reserve, safe::Safe};
use crate::{
    engine::parallel::layout::Lane,
    machine::{Flow, Machine},
};

pub struct Flows {
    /// Between nodes. It also sets the way in which each node works.
    pub remote: Box<dyn FlowControl>,
    /// Between two timelines of one node, where all that matters is that memory stays flat.
    pub local: Safe,
}

impl Flows {
    pub fn new(machine: &Machine) -> Flows {
        let remote: Box<dyn FlowControl> = match machine.flow {
            Flow::Safe => Box::new(Safe::new(machine.buffer)),
            Flow::Ipsc => Box::new(Ipsc::new(machine)),
            Flow::Reserve => Box::new(Reserve::new(machine.buffer)),
        };
        Flows { local: Safe::new(remote.local_buffer()), remote }
    }

    #[inline]
    pub fn of(&self, lane: &Lane) -> &dyn FlowControl {
        if lane.is_remote() { &*self.remote } else { &self.local }
    }
}
