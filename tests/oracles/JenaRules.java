import java.io.File;
import java.io.FileOutputStream;
import java.nio.file.Files;
import org.apache.jena.graph.Graph;
import org.apache.jena.reasoner.rulesys.GenericRuleReasoner;
import org.apache.jena.reasoner.rulesys.Rule;
import org.apache.jena.riot.RDFDataMgr;

/** For each folder: applies its own.rules to its data.ttl, and writes the RDF triples that then hold to jena.nt. */
public class JenaRules {
    public static void main(String[] folders) throws Exception {
        for (String folder : folders) {
            Graph data = RDFDataMgr.loadModel(folder + "/data.ttl").getGraph();
            var rules = Rule.parseRules(Files.readString(new File(folder, "own.rules").toPath()));
            var triples = new GenericRuleReasoner(rules).bind(data).stream()
                .filter(triple -> !triple.getSubject().isLiteral() && triple.getPredicate().isURI());
            try (var output = new FileOutputStream(new File(folder, "jena.nt"))) {
                RDFDataMgr.writeTriples(output, triples.iterator());
            }
        }
    }
}
