//! What stands for an MPI job in a build without the feature `mpi`. It cannot be joined, so no value of it exists.

use super::{Session, Simulation, checkpoint::Checkpoint, fact::Fact};
use crate::{
    input::Problem,
    lp::{Codec, Model, Placement, Process},
    machine::Machine,
};

type Begun<P> = Result<Option<Session<P>>, Problem>;

#[derive(Clone)]
pub(crate) enum Mpi {}

impl Mpi {
    pub fn join() -> Result<Mpi, Problem> {
        let remedy = "install an MPI library and libclang, and build with nullcube's cargo feature `mpi`, \
            as in `cargo install --path . --features mpi`";
        Err(Problem::new("this program was built without MPI", remedy))
    }

    pub fn rank(&self) -> usize {
        match *self {}
    }

    pub fn ranks(&self) -> usize {
        match *self {}
    }

    pub fn nodes_per_rank(&self, _: &Machine) -> usize {
        match *self {}
    }

    pub fn begin_with<P: Process>(&self, _: &Simulation, _: Model<P>, _: Codec<P>, _: Vec<Fact>) -> Begun<P> {
        match *self {}
    }

    pub fn resume_with<P: Process>(
        &self,
        _: &Simulation,
        _: Checkpoint<'_>,
        _: Codec<P>,
        _: Option<Placement>,
        _: Vec<Fact>,
    ) -> Begun<P> {
        match *self {}
    }

    pub fn decline(&self, _: Problem) -> Problem {
        match *self {}
    }

    pub fn announce<T>(&self, _: &T) {
        match *self {}
    }

    pub fn await_announcement<T>(&self) -> Option<T> {
        match *self {}
    }
}
