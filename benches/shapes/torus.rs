//! Packets of 50 bytes that take dimension-order routes across a torus.

use crate::UNIT;
use nullcube::{Context, LpId, Model, Process, Time, rand::RngExt};

pub struct Router {
    side: u32,
    checksum: u8,
}

pub struct Packet {
    target: [u32; 2],
    payload: [u8; 42],
}

fn neighbour(lp: LpId, side: u32, axis: usize, step: u32) -> LpId {
    let mut place = [lp.0 % side, lp.0 / side];
    place[axis] = (place[axis] + step) % side;
    LpId(place[1] * side + place[0])
}

impl Process for Router {
    type Message = Packet;

    fn start(&mut self, cx: &mut Context<'_, Packet>) {
        let target = [cx.id().0 % self.side, cx.id().0 / self.side];
        (0..4).for_each(|_| self.handle(Packet { target, payload: [1; 42] }, cx));
    }

    fn handle(&mut self, mut packet: Packet, cx: &mut Context<'_, Packet>) {
        let (side, here) = (self.side, [cx.id().0 % self.side, cx.id().0 / self.side]);
        if packet.target == here {
            self.checksum = packet.payload.iter().fold(self.checksum, |sum, byte| sum.wrapping_add(*byte));
            packet.target = [(); 2].map(|()| cx.random().random_range(0..side));
        }
        let axis = usize::from(packet.target[0] == here[0]);
        let is_forward = (packet.target[axis] + side - here[axis]) % side <= side / 2;
        let delay = Time(cx.random().random_range(UNIT..2 * UNIT));
        cx.send(neighbour(cx.id(), side, axis, if is_forward { 1 } else { side - 1 }), delay, packet);
    }
}

pub fn model(side: u32) -> Model<Router> {
    let mut model = Model::new();
    for _ in 0..side * side {
        let lp = model.add(Router { side, checksum: 0 });
        for (axis, step) in [(0, 1), (0, side - 1), (1, 1), (1, side - 1)] {
            model.link(lp, neighbour(lp, side, axis, step), Time(UNIT));
        }
    }
    model
}
