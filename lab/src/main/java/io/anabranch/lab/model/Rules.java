package io.anabranch.lab.model;

/**
 * The rules in which one shard's keys differ from another's.
 *
 * @param expiresByBirth whether a deadline governs only the content of its own birth, as in format
 *     2, and not the whole key
 * @param deleteWins whether content dies with its birth
 */
public record Rules(boolean expiresByBirth, boolean deleteWins) {}
