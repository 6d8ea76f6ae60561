//! What became of the tasks that ended on one node. Unless records are to be saved, it keeps only sums.

use super::{
    analysis::Analysis,
    record::{self, Fate, Record},
    task::Task,
    world::World,
};
use crate::Time;
use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize)]
struct Entry {
    task: Task,
    node: usize,
    ended: Time,
    fate: Fate,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Logbook {
    pub analysis: Analysis,
    entries: Vec<Entry>,
}

impl Logbook {
    pub fn new(world: &World) -> Logbook {
        Logbook { analysis: Analysis::new(world.window), entries: Vec::new() }
    }

    pub fn enter(&mut self, task: Task, node: usize, ended: Time, fate: Fate, world: &World) {
        let entry = Entry { task: Task { needs: Vec::new(), ..task }, node, ended, fate };
        self.analysis.add(&entry.record(world));
        if world.saves_records {
            self.entries.push(entry);
        }
    }

    pub fn merge(&mut self, mut other: Logbook) {
        self.analysis.merge(other.analysis);
        self.entries.append(&mut other.entries);
    }

    /// The file of records, in order of arrival.
    pub fn into_file(mut self, world: &World) -> Vec<u8> {
        self.entries.sort_unstable_by_key(|Entry { task, .. }| (task.arrived, task.origin, task.number));
        record::write(self.entries.iter().map(|entry| entry.record(world)))
    }
}

impl Entry {
    fn record<'a>(&self, world: &'a World) -> Record<'a> {
        let (config, task, units) = (&world.config, &self.task, |time| world.scale.units(time));
        let (origin, node) = (&config.nodes[task.origin], &config.nodes[self.node]);
        Record {
            origin: &origin.name,
            number: task.number,
            kind: &config.types[task.kind].name,
            origin_group: &config.groups[origin.group],
            node: &node.name,
            node_group: &config.groups[node.group],
            duration: task.duration,
            arrived: units(task.arrived),
            started: task.started.map(units),
            ended: units(self.ended),
            deadline: task.deadline.map(units),
            moves: task.moves,
            messages: task.messages,
            fate: self.fate,
        }
    }
}
