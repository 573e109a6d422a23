//! Reads the small languages of the fields.

use std::collections::BTreeMap;
use std::path::PathBuf;

use phaselab_proto::v1::Fault;
use prost_types::{ListValue, Value};

use crate::state::trace::{LandmarkKind, Trace};
use crate::views::text::count;

/// Accepts the separators that the screen shows numbers with.
pub fn number<T: TryFrom<u64>>(text: &str) -> Result<T, String> {
    let parsed = text.replace([',', '_'], "").parse::<u64>();
    let number = parsed.map_err(|_| format!("expected a whole number, not `{text}`"))?;
    T::try_from(number).map_err(|_| format!("{text} is too large"))
}

pub fn optional_number(text: &str) -> Result<Option<u64>, String> {
    (!text.is_empty()).then(|| number(text)).transpose()
}

/// Splits at spaces and commas, except in brackets, where a neighbour's name may hold them.
pub fn words(text: &str) -> Vec<String> {
    let mut words = vec![String::new()];
    let mut depth = 0;
    for character in text.split('=').map(str::trim).collect::<Vec<_>>().join("=").chars() {
        depth += i32::from(character == '[') - i32::from(character == ']');
        match words.last_mut() {
            Some(word) if depth > 0 || !(character == ',' || character.is_whitespace()) => {
                word.push(character)
            }
            _ => words.push(String::new()),
        }
    }
    words.retain(|word| !word.is_empty());
    words
}

/// `D=8 T=88`
pub fn assignments(text: &str) -> Result<BTreeMap<String, i64>, String> {
    let assignment = |word: String| {
        let (name, value) =
            word.rsplit_once('=').ok_or_else(|| format!("`{word}` needs a value, as in {word}=1"))?;
        Ok((
            name.to_owned(),
            value.parse().map_err(|_| format!("{name} needs a whole number, not `{value}`"))?,
        ))
    };
    words(text).into_iter().map(assignment).collect()
}

/// `clock=5 w=0` sets values; `clock w` draws them; nothing, or `*`, draws every cell.
pub fn corruption(text: &str) -> Result<Fault, String> {
    Ok(match text {
        "*" => Fault::default(),
        _ if text.contains('=') => Fault { set: assignments(text)?, ..Fault::default() },
        _ => Fault { cells: words(text), ..Fault::default() },
    })
}

pub fn process(name: &str, trace: &Trace) -> Result<u32, String> {
    trace.index_of(name).ok_or_else(|| format!("no process is named `{name}`"))
}

/// Names, with commas between them if they hold spaces. `a+b` move together.
pub fn schedule(text: &str, trace: &Trace) -> Result<Option<ListValue>, String> {
    let index = |name: &str| process(name.trim(), trace).map(Value::from);
    let entry = |entry: &str| match entry.contains('+') {
        true => entry.split('+').map(index).collect::<Result<Vec<_>, _>>().map(Value::from),
        false => index(entry),
    };
    let entries =
        text.split(if text.contains(',') { ',' } else { ' ' }).filter(|entry| !entry.trim().is_empty());
    let values = entries.map(entry).collect::<Result<Vec<_>, _>>()?;
    Ok((!values.is_empty()).then_some(ListValue { values }))
}

/// A bookmark, a step, `+N`, `-N` or `N%`.
pub fn step(text: &str, trace: &Trace) -> Result<u64, String> {
    let marks = trace.landmarks();
    let step = if let Some(mark) =
        marks.iter().find(|mark| mark.kind == LandmarkKind::Bookmark && mark.label == text)
    {
        mark.step
    } else if let Some(ahead) = text.strip_prefix('+') {
        trace.step().saturating_add(number(ahead)?)
    } else if let Some(back) = text.strip_prefix('-') {
        trace.step().saturating_sub(number(back)?)
    } else if let Some(percent) = text.strip_suffix('%') {
        trace.head().saturating_mul(number(percent)?) / 100
    } else {
        number(text).map_err(|_| format!("`{text}` is neither a step nor a bookmark"))?
    };
    match step <= trace.head() {
        true => Ok(step),
        false => Err(format!("the trace ends at step {}", count(trace.head()))),
    }
}

/// No shell stands between the user and this path, so `~` is expanded here.
pub fn path(text: &str) -> PathBuf {
    text.strip_prefix("~/")
        .zip(std::env::home_dir())
        .map_or_else(|| text.into(), |(rest, home)| home.join(rest))
}
