import org.apache.jena.graph.Graph;
import org.apache.jena.reasoner.Reasoner;
import org.apache.jena.reasoner.ReasonerRegistry;
import org.apache.jena.riot.RDFDataMgr;

/** Reads a file, binds the reasoner "rdfs" or "owl" to it, and prints how many triples then hold. */
public class JenaPeer {
    public static void main(String[] arguments) {
        Graph data = RDFDataMgr.loadGraph(arguments[1]);
        Reasoner reasoner = arguments[0].equals("rdfs")
            ? ReasonerRegistry.getRDFSSimpleReasoner() : ReasonerRegistry.getOWLMicroReasoner();
        System.out.println(reasoner.bind(data).stream().count());
    }
}
