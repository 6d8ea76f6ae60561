//! The lengths of links: from a key of the edges, or else from the coordinates of the nodes.

use super::record::Record;
use crate::{Problem, input::choose, math};
use std::collections::BTreeSet;

/// The keys that are taken as lengths unless `model.length` names another.
const USUAL_KEYS: [&str; 3] = ["dist", "distance", "length"];
/// A key with one of these in its name may be a length, but may as well be a capacity or a price.
const HINTS: [&str; 9] = ["weight", "cost", "metric", "len", "dist", "delay", "latency", "km", "value"];
/// Far beyond any unit's real lengths, and small enough for sums to stay finite.
const MAX_LENGTH: f64 = 1e15;
const EARTH_RADIUS_KM: f64 = 6371.0;

/// The edges that join one pair of nodes.
pub(super) struct Parallel<'a> {
    pub ends: [usize; 2],
    pub edges: Vec<Record<'a>>,
}

pub(super) struct Lengths {
    pub by_link: Vec<f64>,
    /// The edges' key that gave them, or `coordinates`, or `none`.
    pub source: String,
    pub warnings: Vec<String>,
}

/// `chosen` is the value of `model.length`. Without it, coordinates stand in only when no edge has a length, because
/// the unit of those that do is unknown.
pub(super) fn lengths(links: &[Parallel<'_>], nodes: &[Record<'_>], chosen: Option<&str>) -> Result<Lengths, Problem> {
    let edges = || links.iter().flat_map(|link| &link.edges);
    let present: BTreeSet<&str> = edges().flat_map(Record::keys_with_numbers).collect();
    let is_present = |key: &str| present.iter().any(|known| known.eq_ignore_ascii_case(key));
    let keys = chosen.as_ref().map_or(&USUAL_KEYS[..], std::slice::from_ref);

    let mut warnings = Vec::new();
    let mut lengths = links.iter().map(|link| least_length(link, keys)).collect::<Result<Vec<_>, _>>()?;
    let mut source = keys.iter().copied().filter(|key| is_present(key)).collect::<Vec<_>>().join(", ");
    let none_known = |lengths: &[Option<f64>]| lengths.iter().all(Option::is_none);
    if none_known(&lengths) && chosen.is_none_or(|chosen| chosen == "coordinates") {
        let places = nodes.iter().map(Place::of).collect::<Result<Vec<_>, _>>()?;
        lengths = links.iter().map(|link| Some(places[link.ends[0]]?.kilometres_to(places[link.ends[1]]?))).collect();
        source = "coordinates".into();
        if let Some((node, _)) = nodes.iter().zip(places).find(|(_, place)| place.is_some_and(Place::is_off_earth)) {
            warnings.push(format!(
                "the coordinates of the node on line {} are not degrees on the Earth, so the links' lengths mean \
                 little; correct them, or give the edges a `dist`",
                node.line
            ));
        }
    }
    if none_known(&lengths) {
        if let Some(chosen) = chosen.filter(|&chosen| chosen != "none") {
            let others = present.iter().copied().filter(|key| !["source", "target", "id"].contains(key));
            let cause = format!("no link has a known length from `{chosen}`, which `model.length` asks for");
            return Err(Problem::new(cause, choose(chosen, others.chain(["none"]))));
        }
        source = "none".into();
    }

    let is_hinted = |key: &&&str| HINTS.iter().any(|hint| key.to_ascii_lowercase().contains(hint));
    let mut unused = present.iter().filter(|key| !keys.iter().any(|used| used.eq_ignore_ascii_case(key)));
    if let Some(key) = unused.find(is_hinted).filter(|_| chosen.is_none()) {
        let used = match source.as_str() {
            "none" => "every link has the length 1".to_owned(),
            "coordinates" => "lengths come from the nodes' coordinates".to_owned(),
            keys => format!("lengths come from `{keys}`"),
        };
        warnings.push(format!(
            "{used}, and the edges' `{key}` is not used; set `model.length = \"{key}\"` if that is their length, \
             or `model.length = \"{source}\"` if not"
        ));
    }

    let known = lengths.iter().flatten().count();
    let mean = if known == 0 { 1.0 } else { lengths.iter().flatten().sum::<f64>() / known as f64 };
    if (1..links.len()).contains(&known) {
        warnings.push(format!(
            "the length from `{source}` is unknown for {} of the {} links, so the mean of the others is assumed",
            links.len() - known,
            links.len()
        ));
    }
    Ok(Lengths { by_link: lengths.into_iter().map(|length| length.unwrap_or(mean)).collect(), source, warnings })
}

fn least_length(link: &Parallel<'_>, keys: &[&str]) -> Result<Option<f64>, Problem> {
    let plausible = |length| (0.0..=MAX_LENGTH).contains(&length);
    let lengths = link.edges.iter().map(|edge| edge.number(keys, "a length from 0 to 1e15, such as 132.4", plausible));
    Ok(lengths.collect::<Result<Vec<_>, _>>()?.into_iter().flatten().reduce(f64::min))
}

/// In radians.
#[derive(Clone, Copy)]
struct Place {
    latitude: f64,
    longitude: f64,
}

impl Place {
    /// `None` unless both coordinates are known.
    fn of(node: &Record<'_>) -> Result<Option<Place>, Problem> {
        let angle = |keys: &[&str]| -> Result<_, Problem> {
            let degrees = node.number(keys, "degrees, such as -84.38", |_| true)?;
            Ok(degrees.filter(|degrees| degrees.is_finite()).map(f64::to_radians))
        };
        let angles = angle(&["latitude", "lat"])?.zip(angle(&["longitude", "lon", "long", "lng"])?);
        Ok(angles.map(|(latitude, longitude)| Place { latitude, longitude }))
    }

    fn is_off_earth(self) -> bool {
        self.latitude.abs() > 90f64.to_radians() || self.longitude.abs() > 360f64.to_radians()
    }

    /// Along a great circle. `math` gives the same digits on any processor, which the system's functions do not.
    fn kilometres_to(self, other: Place) -> f64 {
        let haversine = |angle: f64| math::sin(angle / 2.0) * math::sin(angle / 2.0);
        let across = math::cos(self.latitude) * math::cos(other.latitude) * haversine(self.longitude - other.longitude);
        let between = haversine(self.latitude - other.latitude) + across;
        2.0 * EARTH_RADIUS_KM * math::asin(between.clamp(0.0, 1.0).sqrt())
    }
}
