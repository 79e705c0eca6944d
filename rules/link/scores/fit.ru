#+ summary: Fit the mixture of matches and lookalikes, by expectation and maximisation.
{% from "_macros/arithmetic.j2" import square_root %}
{% from "_macros/linking.j2" import larger, lookup, rounded, smaller with context %}
{% from "model.j2" import empty, exclusive with context %}
{% from "scores/mixture.j2" import first_guess, is_match, leading, no_chance, steps with context %}
{{ empty(scratch.bins, scratch.anchors) }}
# The fit needs only a histogram of the pairs that chance does not explain.
# The runner-up of a match is a lookalike, unless it is good enough to be a duplicate.
# Where pairs have no rivals it was chosen for being far behind, and so counts for a tenth.
INSERT { GRAPH {{ scratch.bins }} { [] link:kind ?kind ; link:merit ?mean ; link:pairs ?pairs ; link:first ?guess ;
  link:rivals ?rivals ; link:sum ?sum ; link:squares ?squares } }
WHERE {
  SELECT ?kind (AVG(?merit) AS ?mean) (SUM(?isNoChance) AS ?pairs) (AVG(?first) AS ?guess)
    (SUM(?decoy) AS ?rivals) (SUM(?decoy * ?rival) AS ?sum) (SUM(?decoy * ?rival * ?rival) AS ?squares)
  WHERE {
    {{ leading() }}
    {{ no_chance() }}
    {{ first_guess() }}
    {{ lookup(scratch.class_pairs, "??kinds link:kind ?kind") }}
    BIND(IF(?rival > 0 && ?rival < 8e-1, ?isNoChance{{ "" if exclusive else " * 1e-1" }}, 0e0) AS ?decoy)
    BIND(ROUND(?merit * 50) AS ?bin)
  }
  GROUP BY ?kind ?bin
} ;

# The fewer entities seem to have a partner, the more the matches are anchored among the very best pairs. Otherwise the
# better lookalikes, which any two large sources have, would pass for a class of weak matches.
INSERT { GRAPH {{ scratch.anchors }} { ?kind link:anchor ?anchor ; link:top ?top } }
WHERE {
  {
    SELECT ?kind ?size (SUM(?links) AS ?matches) (SUM(?links * ?otherSize) / SUM(?links) AS ?others)
    WHERE {
      GRAPH {{ scratch.chances }} { ?kinds link:links ?some }
      {{ lookup(scratch.class_pairs, "?kinds link:kind ?kind ; link:size ?size ; link:otherSize ?otherSize") }}
      BIND(?some + 1e-6 AS ?links)
    }
    GROUP BY ?kind ?size
  }
  {
    SELECT ?kind ({{ "1.2e-1" if exclusive else "7e-2" }} + SUM(?weight * ?merit) / SUM(?weight) AS ?highest)
    WHERE {
      GRAPH {{ scratch.bins }} { ?bin link:kind ?kind ; link:merit ?merit ; link:pairs ?pairs }
      BIND(?merit * ?merit * ?merit * ?merit AS ?fourth)
      BIND(?pairs * ?fourth * ?fourth * ?fourth * ?fourth + 1e-30 AS ?weight)
    }
    GROUP BY ?kind
  }
  BIND({{ smaller("1e0 * ?size", "?others") }} AS ?entities)
  BIND({{ larger("1 - (?matches + 5e-1) / ?entities", "0e0") }} AS ?alone)
  BIND({{ rounded(("" if exclusive else "4e-1 * ") ~ "?entities * ?alone * ?alone * ?alone * ?alone * ?alone", "1e6") }} AS ?anchor)
  BIND({{ rounded("IF(?highest < 7e-1, 7e-1, " ~ smaller("?highest", "1.1e0" if exclusive else "1e0") ~ ")", "1e6") }} AS ?top)
} ;

# Half an imagined match and one imagined lookalike steady a class that has few.
{% for step in range(steps) %}
{% set fit = scratch["fit_" ~ step % 2] %}
{{ empty(fit) }}
INSERT { GRAPH {{ fit }} { ?kind link:odds ?newOdds ; link:mean ?newMean ; link:variance ?newVariance ;
  link:otherMean ?newOtherMean ; link:otherVariance ?newOtherVariance } }
WHERE {
  {
    SELECT ?kind (5e-1 + SUM(?matches) AS ?allMatches) (4e-1 + SUM(?matches * ?merit) AS ?sums) (3.3e-1 + SUM(?matches * ?merit * ?merit) AS ?allSquares)
      (5e-1 + SUM(?others) AS ?allOthers) (1 + SUM(?others + ?share * ?rivals) AS ?lookalikes)
      (3e-1 + SUM(?others * ?merit + ?share * ?sum) AS ?otherSums) (1.05e-1 + SUM(?others * ?merit * ?merit + ?share * ?squares) AS ?otherSquares)
    WHERE {
      GRAPH {{ scratch.bins }} { ?bin link:kind ?kind ; link:merit ?merit ; link:pairs ?pairs ; link:first ?guess ;
        link:rivals ?rivals ; link:sum ?sum ; link:squares ?squares }
      {{ "" if loop.first else is_match(scratch["fit_" ~ (step - 1) % 2]) }}
      BIND({{ "?guess" if loop.first else "?isMatch" }} AS ?share)
      BIND(?share * ?pairs AS ?matches)
      BIND(?pairs - ?matches AS ?others)
    }
    GROUP BY ?kind
  }
  {{ lookup(scratch.anchors, "?kind link:anchor ?anchor ; link:top ?top") }}
  BIND((?sums + ?anchor * ?top) / (?allMatches + ?anchor) AS ?center)
  BIND((?allSquares + ?anchor * ?top * ?top) / (?allMatches + ?anchor) - ?center * ?center AS ?spread)
  BIND(?otherSums / ?lookalikes AS ?otherCenter)
  BIND(?otherSquares / ?lookalikes - ?otherCenter * ?otherCenter AS ?otherSpread)
  BIND({{ rounded("?center", "1e6") }} AS ?newMean)
  BIND({{ rounded("?otherCenter", "1e6") }} AS ?newOtherMean)
  BIND({{ rounded("IF(?spread < 3.6e-3, 3.6e-3, " ~ smaller("?spread", "2.9e-2") ~ ")", "1e7") }} AS ?newVariance)
  BIND({{ rounded(larger("?otherSpread", "6.4e-3"), "1e7") }} AS ?newOtherVariance)
  BIND(?newOtherVariance / ?newVariance AS ?widths)
  {{ square_root("?widths", "width") }}
  BIND({{ rounded("?width * ?allMatches / ?allOthers", "1e7") }} AS ?newOdds)
} ;
{% endfor %}
