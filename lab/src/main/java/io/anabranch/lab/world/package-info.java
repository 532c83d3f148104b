/** Simulated time, disks and networks: a host for the real engine, all drawn from one seed. */
package io.anabranch.lab.world;
