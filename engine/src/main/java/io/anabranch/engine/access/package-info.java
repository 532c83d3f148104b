/**
 * Users, their passwords and what each may do, in the language of Redis's ACL. It uses only bytes.
 */
package io.anabranch.engine.access;
