package io.anabranch.server.porting;

import java.io.IOException;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;

/** The commands for the deadlines of one type's members. */
enum MemberExpiry {
  HASH(Type.HASH, "HPEXPIRETIME", "HPEXPIREAT", "FIELDS"),
  SET(Type.SET, "AB.SPEXPIRETIME", "AB.SPEXPIREAT", "MEMBERS");

  private final Type type;
  private final String getter;
  private final String setter;
  private final String keyword;

  MemberExpiry(Type type, String getter, String setter, String keyword) {
    this.type = type;
    this.getter = getter;
    this.setter = setter;
    this.keyword = keyword;
  }

  /** Those that this server has. */
  static Map<Type, MemberExpiry> of(Pipeline server) throws IOException {
    Map<Type, MemberExpiry> known = new EnumMap<>(Type.class);
    for (MemberExpiry each : values()) {
      if (server.knows(each.getter)) {
        known.put(each.type, each);
      }
    }
    return known;
  }

  List<String> get(String key, List<Member> members) {
    return naming(members, getter, key);
  }

  List<String> set(String key, long deadlineMs, List<Member> members) {
    return naming(members, setter, key, Long.toString(deadlineMs));
  }

  private List<String> naming(List<Member> members, String... start) {
    List<String> words = new ArrayList<>(List.of(start));
    words.add(keyword);
    words.add(Integer.toString(members.size()));
    members.forEach(member -> words.add(member.name()));
    return words;
  }
}
