#+ summary: Fit the mixture of matches and lookalikes, by expectation and maximisation.
{% from "_macros/arithmetic.j2" import square_root %}
{% from "_macros/linking.j2" import larger, lookup, rounded, smaller, within with context %}
{% from "model.j2" import empty, exclusive with context %}
{% from "scores/mixture.j2" import first_guess, is_match, leading, no_chance, steps with context %}
{{ empty(scratch.bins, scratch.limits) }}
# The fit needs only a histogram of the pairs that chance does not explain.
# The runner-up of a match shows what a lookalike is, unless it is good enough to be a duplicate. It may still be one, and
# counts for a half. Where pairs have no rivals it was chosen for being far behind, and counts for a tenth.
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
    BIND(IF(?rival > 0 && ?rival < 8e-1, ?isNoChance * {{ "5e-1" if exclusive else "1e-1" }}, 0e0) AS ?decoy)
    BIND(ROUND(?merit * 50) AS ?bin)
  }
  GROUP BY ?kind ?bin
} ;

# For each class, the most matches that it can have, and the merit of its very best pairs.
INSERT { GRAPH {{ scratch.limits }} { ?kind link:entities ?entities ; link:top ?top } }
WHERE {
  {
    SELECT ?kind ?size (SUM(?links * ?otherSize) / SUM(?links) AS ?others)
    WHERE {
      GRAPH {{ scratch.chances }} { ?kinds link:links ?some }
      {{ lookup(scratch.class_pairs, "?kinds link:kind ?kind ; link:size ?size ; link:otherSize ?otherSize") }}
      BIND(?some + 1e-6 AS ?links)
    }
    GROUP BY ?kind ?size
  }
  {
    SELECT ?kind ({{ "1.1e-1" if exclusive else "1.7e-1" }} + SUM(?weight * ?merit) / SUM(?weight) AS ?highest)
    WHERE {
      GRAPH {{ scratch.bins }} { ?bin link:kind ?kind ; link:merit ?merit ; link:pairs ?pairs }
      BIND(?merit * ?merit * ?merit * ?merit AS ?fourth)
      BIND(?pairs * ?fourth * ?fourth * ?fourth * ?fourth + 1e-30 AS ?weight)
    }
    GROUP BY ?kind
  }
  BIND({{ rounded(smaller("1e0 * ?size", "?others"), "1e3") }} AS ?entities)
  BIND({{ rounded(within("?highest", "7e-1", "1.05e0" if exclusive else "1e0"), "1e6") }} AS ?top)
} ;

{% for step in range(steps) %}
{% set fit, last = scratch["fit_" ~ step % 2], scratch["fit_" ~ (step - 1) % 2] %}
{{ empty(fit) }}
INSERT { GRAPH {{ fit }} { ?kind link:odds ?odds ; link:mean ?mean ; link:variance ?variance ;
  link:otherMean ?otherMean ; link:scale ?scale ; link:doubt ?doubt } }
WHERE {
  # Half an imagined match and one imagined lookalike steady a class that has few.
  {
    SELECT ?kind (5e-1 + SUM(?matches) AS ?allMatches) (4e-1 + SUM(?matches * ?merit) AS ?sums) (3.3e-1 + SUM(?matches * ?merit * ?merit) AS ?allSquares)
      (5e-1 + SUM(?others + ?matches / 1000) AS ?allOthers) (1 + SUM(?others + ?share * ?rivals) AS ?lookalikes)
      (3e-1 + SUM(?others * ?merit + ?share * ?sum) AS ?otherSums) (1.05e-1 + SUM(?others * ?merit * ?merit + ?share * ?squares) AS ?otherSquares)
    WHERE {
      GRAPH {{ scratch.bins }} { ?bin link:kind ?kind ; link:merit ?merit ; link:pairs ?pairs ; link:first ?guess ;
        link:rivals ?rivals ; link:sum ?sum ; link:squares ?squares }
      {{ "" if loop.first else is_match(last) }}
      BIND({{ "?guess" if loop.first else "?isMatch" }} AS ?share)
      BIND(?share * ?pairs AS ?matches)
      BIND(?pairs - ?matches AS ?others)
    }
    GROUP BY ?kind
  }
  {{ lookup(scratch.limits, "?kind link:entities ?entities ; link:top ?top") }}
  {{ "" if loop.first else lookup(last, "?kind link:doubt ?lastDoubt") }}
  BIND(?sums / ?allMatches AS ?center)
  BIND(?allSquares / ?allMatches - ?center * ?center AS ?spread)
  # A handful of entities cannot show that matches are all alike.
  BIND({{ rounded(within("?spread", "1.1e-2" if exclusive else "1e-2", "2.25e-2") ~ " + 5e-2 / ?entities", "1e7") }} AS ?variance)
  BIND({{ rounded("?otherSums / ?lookalikes", "1e6") }} AS ?otherMean)
  BIND(?otherSquares / ?lookalikes - ?otherMean * ?otherMean AS ?otherSpread)
  BIND({{ within("?otherSpread", "7.2e-3", "3.6e-2") }} AS ?otherVariance)
  {{ square_root("?variance", "deviation") }}
  {{ square_root("?otherVariance", "otherDeviation") }}
  BIND({{ rounded("7.8e-1 * ?otherDeviation", "1e7") }} AS ?scale)
  BIND({{ rounded("?allMatches / ?allOthers * ?scale / (2.507e0 * ?deviation)", "1e9") }} AS ?odds)
  # The better lookalikes, which any two large sources have, must not pass for a class of weak matches. So the matches move
  # towards the very best pairs as far as few entities have a partner, and a typical match is in doubt.
  BIND({{ larger("1 - ?allMatches / ?entities", "0e0") }} AS ?alone)
  BIND(?alone * ?alone * ?alone AS ?cube)
  BIND(?alone * (7e-1 * COALESCE(?lastDoubt, 0e0) + 3e-1 * ?cube * ?cube) AS ?pull)
  BIND({{ larger("?center", "7e-1 * ?top") }} AS ?least)
  BIND({{ rounded("IF(?least > ?top, ?least, ?least + ?pull * (?top - ?least))", "1e6") }} AS ?mean)
  BIND(?mean AS ?merit)
  {{ is_match() }}
  BIND({{ rounded("1 - ?isMatch", "1e6") }} AS ?doubt)
} ;
{% endfor %}
