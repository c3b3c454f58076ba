//! Every guess about a table, in the order in which they are made. The manual's page on files has
//! the same list.

mod columns;
mod head;
mod lines;
mod numbers;

use anyhow::Result;

use super::draft::Draft;

pub struct Rule {
    #[cfg_attr(not(test), expect(dead_code, reason = "a test holds the manual to it"))]
    pub name: &'static str,
    pub apply: fn(&mut Draft) -> Result<()>,
    /// Whether it may choose other columns than release 1 did, which a model of that release may
    /// need undone.
    pub is_new: bool,
}

const fn rule(name: &'static str, apply: fn(&mut Draft) -> Result<()>) -> Rule {
    Rule {
        name,
        apply,
        is_new: false,
    }
}

const fn new_rule(name: &'static str, apply: fn(&mut Draft) -> Result<()>) -> Rule {
    Rule {
        name,
        apply,
        is_new: true,
    }
}

pub const RULES: [Rule; 31] = [
    new_rule("Time stamps", lines::time_stamps),
    new_rule("Captions", lines::captions),
    new_rule("Labelled cells", lines::labelled_cells),
    new_rule("Trailing semicolons", lines::trailing_semicolons),
    rule("Marked names", lines::marked_names),
    rule("Separator", lines::separator),
    rule("Cells", lines::cells),
    new_rule("Numbers with a unit", numbers::with_a_unit),
    new_rule("Words for a gap", numbers::words_for_a_gap),
    rule("Sizes", head::sizes),
    rule("Width", head::width),
    rule("Titles", head::titles),
    rule("Header of words", head::header_of_words),
    rule("Header of numbers", head::header_of_numbers),
    rule("Units", head::units),
    new_rule("Commented header", head::commented_header),
    rule("Short header", head::short_header),
    rule("Cut lines", head::cut_lines),
    rule("Totals", numbers::totals),
    rule("Lists, names and labels", columns::by_look_and_header),
    new_rule("Clocks and counters", columns::clocks_and_counters),
    rule("Known columns", columns::known_columns),
    rule("Flags", columns::flags),
    rule("Logs", columns::logs),
    rule("Columns with a unit", numbers::columns_with_a_unit),
    rule("One list", columns::one_list),
    rule("Stray text", columns::stray_text),
    rule("Row numbers", columns::row_numbers),
    rule("One name", columns::one_name),
    rule("Decimal mark", numbers::decimal_mark),
    rule("Doubtful columns", numbers::doubtful_columns),
];

#[cfg(test)]
mod tests {
    #[test]
    fn the_manual_lists_the_rules_in_their_order() {
        let page =
            std::fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/../../docs/files.md"))
                .unwrap();
        let table = page
            .lines()
            .skip_while(|line| !line.starts_with("| Rule |"))
            .skip(2)
            .take_while(|line| line.starts_with('|'));
        let listed: Vec<&str> = table
            .map(|line| line.split('|').nth(1).unwrap().trim())
            .collect();
        assert_eq!(listed, super::RULES.map(|rule| rule.name));
    }
}
