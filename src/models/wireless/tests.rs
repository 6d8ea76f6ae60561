//! The leases against a search of all pairs, and the density against geometry.

use super::{
    torus::{Point, SIDE, Walker},
    *,
};
use crate::{Engine, Mapping, Simulation, models::case::Case};

fn case(keys: &str) -> Case<Wireless> {
    Case::new(keys)
}

/// Has the same random stream as the host with its id, and so takes the same walk.
struct Shadow {
    top_speed: f64,
    path: Vec<Point>,
}

impl Process for Shadow {
    type Message = ();

    fn start(&mut self, cx: &mut Context<'_, ()>) {
        let mut walker = Walker::new(&mut cx.random());
        self.path.fill_with(|| walker.step(self.top_speed, &mut cx.random()));
    }

    fn handle(&mut self, (): (), _: &mut Context<'_, ()>) {}
}

fn paths(keys: &Wireless) -> Vec<Vec<Point>> {
    let top_speed = keys.world(&case("").setting()).unwrap().top_speed;
    let mut model = Model::new();
    for _ in 0..keys.hosts {
        model.add(Shadow { top_speed, path: vec![Point::default(); keys.steps as usize] });
    }
    let run = Simulation::new().engine(Engine::Sequential).run(model).unwrap();
    run.lps.into_iter().map(|shadow| shadow.path).collect()
}

fn distance(one: Point, other: Point, side: f64) -> f64 {
    let gap = |a: u32, b: u32| (f64::from(a) - f64::from(b)).abs() / SIDE;
    let [x, y] = [gap(one.x, other.x), gap(one.y, other.y)].map(|gap| gap.min(1.0 - gap) * side);
    x.hypot(y)
}

#[test]
fn each_host_hears_as_many_pings_as_a_search_of_all_pairs_finds() {
    for (hosts, range, speed, steps) in [
        (150, 60.0, 1.0, 100),
        (150, 40.0, 4.0, 41),
        (150, 30.0, 25.0, 20),
        (150, 20.0, 0.0, 33),
        (40, 10.0, 5000.0, 64),
        (40, 200.0, 1.0, 34),
        (40, 600.0, 5.0, 35),
        (40, 5000.0, 5.0, 1),
        (2, 400.0, 30.0, 200),
    ] {
        let text = format!("hosts = {hosts}\nside = 1000\nrange = {range}\nspeed = {speed}\nsteps = {steps}");
        let paths = paths(&toml::from_str(&text).unwrap());
        let together = |one: &[Point], other: &[Point]| {
            one.iter().zip(other).filter(|&(&one, &other)| distance(one, other, 1000.0) <= range).count() as u64
        };
        let heard_by = |own: &Vec<Point>| paths.iter().map(|other| together(own, other)).sum::<u64>() - steps;
        let expected: Vec<u64> = paths.iter().map(heard_by).collect();
        assert!(expected.iter().any(|&pings| pings > 0), "{text}");

        let run = Simulation::new().engine(Engine::Sequential).run(case(&text).build().unwrap().model).unwrap();
        let heard = run.lps.iter().filter_map(|lp| {
            if let Radio::Host(host) = lp { Some(host.pings_before(crate::Time::NEVER)) } else { None }
        });
        assert_eq!(heard.collect::<Vec<_>>(), expected, "{text}");
    }
}

#[test]
fn hosts_keep_moving_and_never_pass_the_top_speed() {
    for path in paths(&toml::from_str("hosts = 20\nside = 1000\nspeed = 8").unwrap()) {
        let strides: Vec<f64> = path.windows(2).map(|pair| distance(pair[0], pair[1], 1000.0)).collect();
        assert!(strides.iter().all(|&stride| stride <= 8.0));
        assert!(strides.iter().sum::<f64>() > 4.0 * strides.len() as f64);
    }
}

#[test]
fn the_papers_world_gives_a_host_its_share_of_the_area() {
    let neighbours = case("steps = 4").results()["mean_neighbours"].as_f64().unwrap();
    assert!((neighbours / 17.67 - 1.0).abs() < 0.02, "{neighbours}");
}

#[test]
fn a_world_without_pings_ends() {
    for keys in ["hosts = 1", "steps = 0", "hosts = 9\nrange = 0\nspeed = 0\nsteps = 7"] {
        assert_eq!(case(keys).results()["pings"], 0, "{keys}");
    }
}

#[test]
fn shares_deal_out_the_hosts() {
    let (_, graph) = case("shares = [3552, 3552, 1896]").build().unwrap().model.into_parts().unwrap();
    let homes = Mapping::Auto.assign(&graph, 3, 1).unwrap();
    assert_eq!([0, 1, 2].map(|node| homes[..9000].iter().filter(|&&home| home == node).count()), [3552, 3552, 1896]);
}

#[test]
fn bad_keys_are_blamed() {
    for (keys, blamed) in [
        ("hosts = 0", "hosts"),
        ("hosts = 4000000000", "hosts"),
        ("range = 9000", "hosts"),
        ("side = 0", "side"),
        ("side = inf", "side"),
        ("range = -1", "range"),
        ("speed = nan", "speed"),
        ("shares = [0, 0]", "shares"),
        ("shares = [2, -1]", "shares"),
    ] {
        assert_eq!(case(keys).refused_key(), format!("model.{blamed}"));
    }
}

#[test]
fn a_message_is_one_word() {
    assert_eq!(size_of::<Message>(), size_of::<usize>());
}

#[test]
fn pings_of_a_step_that_was_cut_short_are_left_out() {
    let case = case("hosts = 300\nside = 2000\nsteps = 9");
    let step = case.setting().scale.time(1.0);
    let run_until = |end| Simulation::new().nodes(1).end(end).run(case.build().unwrap().model).unwrap().lps;
    let figures = results(&run_until(step * 7), step * 6);
    assert!(figures["pings"].as_u64() > Some(0) && figures == results(&run_until(step * 6), step * 6), "{figures}");
}
