//! The one-line forms of faults, schedules and parameters.

use std::collections::BTreeMap;

use phaselab_proto::v1;
use phaselab_sim::topology::quote;
use phaselab_sim::{Error, Result};
use prost_types::{ListValue, Value, value::Kind};

/// `PROCESS:cell=value,cell=value`, `PROCESS` alone for random values in all its cells, `random:K`
/// or `random:all`.
pub fn parse_fault(text: &str) -> Result<v1::Fault> {
    fault(text).map_err(|cause| Error::invalid("fault", cause))
}

/// Process indices such as `0,0,1`. In the state model, `0+2` is a set that moves together.
pub fn parse_schedule(text: &str) -> Result<ListValue> {
    schedule(text).map_err(|cause| Error::invalid("schedule", cause))
}

/// `NAME=VALUE`.
pub fn parse_param(text: &str) -> Result<(String, i64)> {
    assignment(text).map_err(|cause| Error::invalid("--param", cause))
}

pub fn fault(text: &str) -> Result<v1::Fault, String> {
    let text = text.trim();
    // Names of processes, and so of cells, may hold colons: take the last one before the first cell.
    let first_cell = text.rfind('=').map(|last| {
        let first = text.find(':').and_then(|colon| Some(colon + text[colon..].find('=')?)).unwrap_or(last);
        let index = text[..first].rfind('[').filter(|&open| text[..open].contains(':'));
        index.unwrap_or(first)
    });
    let (process, set) = match first_cell.map(|end| text[..end].rfind(':')) {
        Some(Some(colon)) => (text[..colon].trim(), assignments(&text[colon + 1..])?),
        Some(None) => ("", BTreeMap::new()),
        None => match text.split_once(':') {
            Some((word, count)) if word.trim().eq_ignore_ascii_case("random") => {
                return random_fault(count)?.ok_or_else(|| "random:0 corrupts no process".into());
            }
            _ => (text, BTreeMap::new()),
        },
    };
    if process.is_empty() {
        return Err(format!("{} names no process; write 3:clock=5,w=0, or 3, or random:2", quote(text)));
    }
    Ok(v1::Fault { process: process.into(), set, ..Default::default() })
}

/// The fault of `K` or `all` random processes, or none for 0.
pub fn random_fault(count: &str) -> Result<Option<v1::Fault>, String> {
    match count.trim().parse() {
        Ok(random) => Ok((random > 0).then(|| v1::Fault { random, ..Default::default() })),
        _ if count.trim().eq_ignore_ascii_case("all") => {
            Ok(Some(v1::Fault { all: true, ..Default::default() }))
        }
        _ => Err(format!("{} is neither a number of processes nor \"all\"", quote(count))),
    }
}

/// Applies `--cells` and `--cluster` to the faults that write random values.
pub fn shape_random_faults(faults: &mut [v1::Fault], cells: &[String], cluster: bool) {
    for fault in faults.iter_mut().filter(|fault| fault.set.is_empty()) {
        fault.cluster |= cluster && fault.random > 0;
        if !cells.is_empty() {
            fault.cells = cells.to_vec();
        }
    }
}

pub fn schedule(text: &str) -> Result<ListValue, String> {
    let entry = |entry: &str| {
        let indices: Result<Vec<u32>, _> = entry.split('+').map(str::parse).collect();
        match indices.as_deref() {
            Ok(&[process]) => Ok(index(process)),
            Ok(processes) => Ok(set(processes)),
            Err(_) => Err(format!("{} is not a process index, or a set of them such as 0+2", quote(entry))),
        }
    };
    let entries = text.split(|c: char| c == ',' || c == ';' || c.is_whitespace());
    let values = entries.filter(|entry| !entry.is_empty()).map(entry).collect::<Result<_, _>>()?;
    Ok(ListValue { values })
}

pub fn index(process: u32) -> Value {
    Kind::NumberValue(process.into()).into()
}

pub fn set(processes: &[u32]) -> Value {
    Kind::ListValue(ListValue { values: processes.iter().copied().map(index).collect() }).into()
}

/// The items of a list of cells. A comma in brackets is part of a neighbour's name.
pub fn cells(list: &str) -> Vec<String> {
    let mut depth = 0usize;
    let items = list.split(|c| {
        match c {
            '[' => depth += 1,
            ']' => depth = depth.saturating_sub(1),
            _ => {}
        }
        c == ',' && depth == 0
    });
    items.map(str::trim).filter(|item| !item.is_empty()).map(str::to_owned).collect()
}

fn assignments(list: &str) -> Result<BTreeMap<String, i64>, String> {
    let mut values = BTreeMap::new();
    for item in cells(list) {
        let (cell, value) = assignment(&item)?;
        if values.insert(cell.clone(), value).is_some() {
            return Err(format!("{} is set twice", quote(&cell)));
        }
    }
    Ok(values)
}

fn assignment(text: &str) -> Result<(String, i64), String> {
    let Some((name, value)) = text.rsplit_once('=').filter(|(name, _)| !name.trim().is_empty()) else {
        return Err(format!("{} is not of the form NAME=VALUE", quote(text)));
    };
    match value.trim().parse() {
        Ok(value) => Ok((name.trim().into(), value)),
        Err(_) => Err(format!("in {}, the value is not a whole number of 64 bits", quote(text))),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn faults_name_a_process_or_a_count() {
        let explicit = |text| {
            let fault = parse_fault(text).unwrap();
            format!("{} {:?}", fault.process, fault.set)
        };
        assert_eq!(explicit("3:clock=5, reg[2].w=0"), r#"3 {"clock": 5, "reg[2].w": 0}"#);
        assert_eq!(explicit("3"), "3 {}");
        assert_eq!(explicit("fe80::1:x[fe80::2]=1"), r#"fe80::1 {"x[fe80::2]": 1}"#);
        assert_eq!(explicit("a[0]:x[b,c]=-1"), r#"a[0] {"x[b,c]": -1}"#);
        assert_eq!(explicit("random:w=1"), r#"random {"w": 1}"#);
        assert_eq!(parse_fault("random:2").unwrap().random, 2);
        assert!(parse_fault("Random:ALL").unwrap().all);
        for bad in ["", "clock=5", ":w=1", "3:w=x", "3:w=1,w=2", "3:w=1,clock", "random:0", "random:-1"] {
            assert!(parse_fault(bad).is_err(), "{bad}");
        }
    }

    #[test]
    fn schedules_hold_indices_and_sets() {
        assert_eq!(parse_schedule("0+2, 1").unwrap().values, [set(&[0, 2]), index(1)]);
        for bad in ["0,a", "-1", "1+", "1.5"] {
            assert!(parse_schedule(bad).is_err(), "{bad}");
        }
    }
}
