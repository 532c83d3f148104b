/** Which shard a key is in, and which members are to hold it. Pure functions of the definitions. */
package io.anabranch.engine.scope;
