/** {@code anabranch bench}: a load generator for any server that speaks Redis's protocol. */
package io.anabranch.server.load;
