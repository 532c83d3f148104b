/** A service registry after Swift: scopes, leases, version order and look-up by attribute. */
package io.anabranch.examples.registry;
