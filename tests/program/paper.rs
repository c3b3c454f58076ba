//! `paper`, on made-up data. The published figures are tested on the real.

use crate::sandbox::{Sandbox, clustered, csv, text};

#[test]
#[ignore = "slow"]
fn the_cells_of_a_lifting_are_arranged_so_that_it_looks_like_its_image() {
    let sandbox = Sandbox::new();
    let square = |n: usize| -> Vec<f32> {
        let is_light =
            |pixel: usize| (pixel % 28).abs_diff(4 + 3 * n) < 4 && (pixel / 28).abs_diff(5 + n) < 4;
        (0..784)
            .map(|pixel| if is_light(pixel) { 255.0 } else { 0.0 })
            .collect()
    };
    sandbox.write(
        "train-images.csv",
        csv(&(0..7).map(square).collect::<Vec<_>>()),
    );
    sandbox.run("paper . --only deviation -o figures");
    let page = text(sandbox.read("figures/deviation.md"));
    let share: u32 = page
        .split("Over all images, ")
        .nth(1)
        .unwrap()
        .split('%')
        .next()
        .unwrap()
        .parse()
        .unwrap();
    // In any other order it would be about 6%, the light share of an image.
    assert!(share >= 85, "{page}");
    assert!(text(sandbox.read("figures/lifting-fig-1-digits.svg")).starts_with("<svg"));
}

#[test]
fn fig_s2_says_when_it_is_not_from_the_paper_s_set() {
    let sandbox = Sandbox::new();
    sandbox.write("figures/keep", "");
    sandbox.refuses(1, "paper . --only s2 -o figures", &["gist"]);
    for (file, is_stand_in) in [("crops.csv", true), ("gist.csv", false)] {
        sandbox.write(file, csv(&clustered(200, 70, 0)));
        sandbox.run("paper . --only s2 --trials 1 -o figures");
        let [page, figure] =
            ["figures/s2.md", "figures/fig-s2.svg"].map(|file| text(sandbox.read(file)));
        assert!(
            ["sparse binary", "random cells", "m = 10 d", "m = 20 k"]
                .iter()
                .all(|line| figure.contains(line))
        );
        assert_eq!(
            [page, figure].map(|text| text.contains("not the paper")),
            [is_stand_in; 2]
        );
    }
}
