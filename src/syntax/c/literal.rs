//! The values of numbers, character constants and string literals. None stands for a spelling that is not modelled.

pub enum Number {
    Integer { value: u64, decimal: bool, unsigned: bool, longs: u8 },
    Float,
    Double,
    LongDouble,
}

pub fn number(spelling: &str) -> Option<Number> {
    let text = spelling.to_ascii_lowercase().replace('\'', "");
    let (radix, digits) = match text.as_bytes() {
        [b'0', b'x', ..] => (16, &text[2..]),
        [b'0', b'b', ..] => (2, &text[2..]),
        [b'0', ..] => (8, &text[..]),
        _ => (10, &text[..]),
    };
    if digits.contains(['.', if radix == 16 { 'p' } else { 'e' }]) {
        let exponent = digits.rfind(['p', '+', '-']).or(digits.rfind('e')).map_or(0, |at| at + 1);
        return match digits[exponent..].trim_start_matches(|c: char| c.is_ascii_digit() || c == '.') {
            "" => Some(Number::Double),
            "f" => Some(Number::Float),
            "l" => Some(Number::LongDouble),
            _ => None,
        };
    }
    let (digits, suffix) = digits.split_at(digits.find(|c: char| !c.is_digit(radix)).unwrap_or(digits.len()));
    let signed_suffix = suffix.strip_prefix('u').or(suffix.strip_suffix('u'));
    let longs = ["", "l", "ll"].iter().position(|longs| *longs == signed_suffix.unwrap_or(suffix))? as u8;
    let value = u64::from_str_radix(digits, radix).ok()?;
    Some(Number::Integer { value, decimal: radix == 10, unsigned: signed_suffix.is_some(), longs })
}

/// The prefix of a character constant or string literal, such as `L`, and the text between its quotes.
pub fn split_quoted(spelling: &str) -> Option<(&str, &str)> {
    let (prefix, quoted) = spelling.split_at(spelling.find(['"', '\''])?);
    Some((prefix, quoted[1..].strip_suffix(&quoted[..1])?))
}

/// Appends the code units of `text`, each of `unit_bytes` bytes, in UTF-8, UTF-16 or UTF-32.
pub fn decode(text: &str, unit_bytes: u64, units: &mut Vec<u32>) -> Option<()> {
    let mut rest = text;
    while let Some(mut character) = take_character(&mut rest) {
        if character == '\\' {
            let escape = rest;
            character = match take_character(&mut rest)? {
                'a' => '\x07',
                'b' => '\x08',
                'e' | 'E' => '\x1b',
                'f' => '\x0c',
                'n' => '\n',
                'r' => '\r',
                't' => '\t',
                'v' => '\x0b',
                'u' => char::from_u32(take_digits(&mut rest, 16, 4)?)?,
                'U' => char::from_u32(take_digits(&mut rest, 16, 8)?)?,
                same @ ('\\' | '\'' | '"' | '?' | '%' | '(' | '[' | '{') => same,
                kind @ ('x' | '0'..='7') => {
                    let unit = if kind == 'x' {
                        take_digits(&mut rest, 16, usize::MAX)?
                    } else {
                        rest = escape;
                        take_digits(&mut rest, 8, 3)?
                    };
                    units.push((u64::from(unit) >> (8 * unit_bytes) == 0).then_some(unit)?);
                    continue;
                }
                _ => return None,
            };
        }
        match unit_bytes {
            1 => units.extend(character.encode_utf8(&mut [0; 4]).bytes().map(u32::from)),
            2 => units.extend(character.encode_utf16(&mut [0; 2]).iter().map(|unit| u32::from(*unit))),
            _ => units.push(character.into()),
        }
    }
    Some(())
}

fn take_character(text: &mut &str) -> Option<char> {
    let character = text.chars().next()?;
    *text = &text[character.len_utf8()..];
    Some(character)
}

fn take_digits(text: &mut &str, radix: u32, most: usize) -> Option<u32> {
    let digits;
    (digits, *text) = text.split_at(text.chars().take(most).take_while(|c| c.is_digit(radix)).count());
    u32::from_str_radix(digits, radix).ok()
}

/// Whether an argument of `optimize` is only a level, such as `"O2"`, and so changes no meaning.
pub fn is_level(argument: &str) -> bool {
    let level = argument.trim_matches(['"', ' ', '(', ')']).trim_start_matches('-').trim_start_matches('O');
    matches!(level, "0" | "1" | "2" | "3" | "s" | "g" | "z")
}
