//! Removes what people type in TOML and JSON that a strict parser refuses.

/// `text` without comments of any style, with `true` and `false` in lower case, and with plain spaces
/// and quotes for a word processor's. JSON also loses trailing commas. Lines keep their numbers.
pub fn tidy(text: &str) -> String {
    let mut clean = String::with_capacity(text.len());
    let mut is_json = None;
    let mut rest = text;
    while let Some(first) = rest.chars().next() {
        let until = |end: &str, from: usize| rest[from..].find(end).map(|at| from + at);
        let mut length = first.len_utf8();
        match first {
            '#' | '/' if first == '#' || rest.starts_with("//") => {
                length = until("\n", 0).unwrap_or(rest.len())
            }
            '/' if rest.starts_with("/*") => {
                // Left open, a comment stays, for the parser to refuse.
                let Some(end) = until("*/", 2) else { return clean + rest };
                length = end + 2;
                clean.push(' ');
                clean.extend(rest[..length].matches('\n'));
            }
            _ if first.is_whitespace() => clean.push(if first == '\n' { '\n' } else { ' ' }),
            _ => {
                let is_json = *is_json.get_or_insert(first == '{');
                match first {
                    '"' | '\'' => {
                        length = string_length(rest);
                        clean.push_str(&rest[..length]);
                    }
                    '“' | '”' => clean.push('"'),
                    '}' | ']' if is_json => {
                        let end = clean.trim_end().len();
                        if clean[..end].ends_with(',') {
                            clean.replace_range(end - 1..end, " ");
                        }
                        clean.push(first);
                    }
                    _ if first.is_ascii_alphabetic() => {
                        length = rest.find(|c: char| !c.is_ascii_alphanumeric()).unwrap_or(rest.len());
                        let word = &rest[..length];
                        let truth =
                            ["true", "false"].into_iter().find(|truth| truth.eq_ignore_ascii_case(word));
                        clean.push_str(truth.unwrap_or(word));
                    }
                    _ => clean.push(first),
                }
            }
        }
        rest = &rest[length..];
    }
    clean
}

/// The length of the string that `text` starts with, quotes included.
fn string_length(text: &str) -> usize {
    let bytes = text.as_bytes();
    let quote = bytes[0];
    let fence = if bytes.starts_with(&[quote; 3]) { &bytes[..3] } else { &bytes[..1] };
    let mut at = fence.len();
    while at < bytes.len() {
        if bytes[at..].starts_with(fence) {
            // TOML lets up to two more quotes stand just inside a triple.
            return at
                + bytes[at..].iter().take(2 * fence.len() - 1).take_while(|&&byte| byte == quote).count();
        }
        at += if quote == b'"' && bytes[at] == b'\\' { 2 } else { 1 };
    }
    text.len()
}
