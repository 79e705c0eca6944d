import org.apache.jena.graph.Graph;
import org.apache.jena.graph.NodeFactory;
import org.apache.jena.reasoner.Reasoner;
import org.apache.jena.reasoner.ReasonerRegistry;
import org.apache.jena.reasoner.rulesys.GenericRuleReasoner;
import org.apache.jena.reasoner.rulesys.Rule;
import org.apache.jena.riot.RDFDataMgr;
import org.apache.jena.tdb2.DatabaseMgr;

/**
 * Prints how many triples hold: for "rdfs" or "owl" and a file, by that reasoner; and for a file of rules, a TDB2
 * folder and a graph in it, by those rules.
 */
public class JenaPeer {
    public static void main(String[] arguments) {
        org.apache.jena.sys.JenaSystem.init();
        if (arguments.length == 3) {
            var database = DatabaseMgr.connectDatasetGraph(arguments[1]);
            Graph data = database.getGraph(NodeFactory.createURI(arguments[2]));
            database.executeRead(() -> count(new GenericRuleReasoner(Rule.rulesFromURL(arguments[0])), data));
        } else {
            boolean isRdfs = arguments[0].equals("rdfs");
            Reasoner reasoner = isRdfs ? ReasonerRegistry.getRDFSSimpleReasoner() : ReasonerRegistry.getOWLMicroReasoner();
            count(reasoner, RDFDataMgr.loadGraph(arguments[1]));
        }
    }

    static void count(Reasoner reasoner, Graph data) {
        System.out.println(reasoner.bind(data).stream().count());
    }
}
